"""The program that runs in each process of `pool.py`: it does one piece of work after another.

It is started with `python -m`, since `multiprocessing` would import the page's script again. Its
argument is a module whose `prepare` it runs while it waits for the first piece of work.

The pipes join two processes of ours, so they carry pickles:

    in    the work, which is a function; or None, which asks the present work to stop
    out   (REPORT, anything) as often as the work likes; then (ANSWER, it) or (FAILURE, messages)

The end of the input means that the parent is gone, and ends the worker at once.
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
from collections.abc import Callable
from typing import Any, BinaryIO

from fuzzyloc.errors import FuzzylocError
from fuzzyloc.messages import Message

REPORT, ANSWER, FAILURE = "report", "answer", "failure"
# It must pickle. Given where to report and when to stop, it returns the answer.
Work = Callable[[Callable[[Any], None], threading.Event], Any]


def main() -> None:
    """Serve the parent until it is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends us
    incoming, outgoing = _private_pipes()
    lock = threading.Lock()
    requests: queue.SimpleQueue[tuple[Work, threading.Event]] = queue.SimpleQueue()

    def send(kind: str, content: object) -> None:
        with lock:
            pickle.dump((kind, content), outgoing, pickle.HIGHEST_PROTOCOL)
            outgoing.flush()

    try:
        for module in sys.argv[1:]:
            importlib.import_module(module).prepare()
        threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
        while True:
            send(*_run(*requests.get(), lambda content: send(REPORT, content)))
    except BrokenPipeError:
        os._exit(0)  # a normal exit would wait for the lock that the listener holds on the input
    except Exception:
        traceback.print_exc()
        os._exit(1)


def _run(work: Work, stop: threading.Event, report: Callable[[Any], None]) -> tuple[str, Any]:
    """Do one piece of work, and return the last thing to send about it."""
    try:
        return ANSWER, work(report, stop)
    except FuzzylocError as error:
        return FAILURE, error.problems
    except MemoryError:
        problem = Message.error(
            "worker-out-of-memory",
            "The computer ran out of memory.",
            "Try fewer candidate sites or customers.",
        )
        return FAILURE, (problem,)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams, where a solver may print, and return them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[tuple[Work, threading.Event]]) -> None:
    """Queue each piece of work that arrives, and pass on each request to stop.

    Each piece has a stop of its own, so a request that comes too late harms no other.
    """
    stop = threading.Event()
    try:
        while True:
            if (work := pickle.load(incoming)) is None:
                stop.set()
            else:
                stop = threading.Event()
                requests.put((work, stop))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except Exception:
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    main()
