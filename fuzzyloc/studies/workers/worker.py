"""The worker process: it answers one request and ends.

It is started with `python -m`, since `multiprocessing` would import the page's script again; its
arguments are modules to import while it waits. The pipes join two processes of ours, so they carry
pickles. A byte on the input asks for a stop; the input's end means that the server is gone.
"""

from __future__ import annotations

import importlib
import os
import pickle
import signal
import sys
import threading
import traceback
from typing import BinaryIO

from fuzzyloc.errors import FuzzylocError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends us
    incoming, outgoing = _private_pipes()
    lock, stop = threading.Lock(), threading.Event()

    def send(message: object) -> None:
        with lock:
            pickle.dump(message, outgoing)
            outgoing.flush()

    try:
        for module in sys.argv[1:]:
            importlib.import_module(module)
        request = pickle.load(incoming)
        threading.Thread(target=_listen, args=(incoming, stop), daemon=True).start()
        try:
            send(request(send, stop))
        except FuzzylocError as error:
            send(str(error))
        except MemoryError:
            send("The computer ran out of memory. Try fewer candidate sites or customers.")
    except (EOFError, BrokenPipeError):
        pass  # nobody is left to tell
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # a normal exit would wait for the lock that the listener holds on the input


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams, where a solver may print."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, stop: threading.Event) -> None:
    while incoming.read(1):
        stop.set()
    os._exit(0)


if __name__ == "__main__":
    main()
