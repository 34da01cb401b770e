"""The worker process: it answers one request after another.

It is started with `python -m`, since `multiprocessing` would import the page's script again; its
argument is a module whose `prepare` it runs while it waits. The pipes join two processes of ours,
so they carry pickles. None asks for a stop; the input's end means that the server is gone.
"""

from __future__ import annotations

import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any, BinaryIO

from fuzzyloc.errors import FuzzylocError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends us
    incoming, outgoing = _private_pipes()
    lock = threading.Lock()
    requests: queue.SimpleQueue[tuple[Any, threading.Event]] = queue.SimpleQueue()

    def send(message: object) -> None:
        with lock:
            pickle.dump(message, outgoing, pickle.HIGHEST_PROTOCOL)
            outgoing.flush()

    try:
        for module in sys.argv[1:]:
            importlib.import_module(module).prepare()
        threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
        while True:
            send(_answer(*requests.get(), send))
    except BrokenPipeError:
        os._exit(0)  # a normal exit would wait for the lock that the listener holds on the input
    except Exception:
        traceback.print_exc()
        os._exit(1)


def _answer(request: Any, stop: threading.Event, send: Any) -> bytes | str:
    try:
        return request(send, stop)
    except FuzzylocError as error:
        return str(error)
    except MemoryError:
        return "The computer ran out of memory. Try fewer candidate sites or customers."


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams, where a solver may print."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[tuple[Any, threading.Event]]) -> None:
    """Each request has a stop of its own, so one that comes too late harms no other."""
    stop = threading.Event()
    try:
        while True:
            if (request := pickle.load(incoming)) is None:
                stop.set()
            else:
                requests.put((request, stop := threading.Event()))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except Exception:
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    main()
