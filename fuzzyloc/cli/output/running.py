"""A long search: live progress on standard error, and a Ctrl-C that keeps the best plan."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from fuzzyloc.cli.output import exits, terminal
from fuzzyloc.domain.plan import Progress

Result = TypeVar("Result")

_REFRESH_SECONDS = 0.1
# Where standard error is a log and not a terminal, each update is a line that stays.
_LOG_SECONDS = 2.0


def run(work: Callable[[Callable[[Progress], None], threading.Event], Result]) -> Result:
    """Return `work(progress, stop)`. Ctrl-C sets `stop`, and a second one quits at once.

    The work has a thread of its own, because Python sees no signal while a solver runs.
    """
    stop, abandon = threading.Event(), threading.Event()
    latest = Progress("Preparing", 0.0)

    def progress(update: Progress) -> None:
        nonlocal latest
        latest = update

    screen, start = terminal.console(stderr=True), time.monotonic()
    with (
        _on_interrupt(lambda: (abandon if stop.is_set() else stop).set()),
        ThreadPoolExecutor(max_workers=1) as thread,
    ):
        future = thread.submit(work, progress, stop)
        next_log, told = 0.0, False
        try:
            with screen.status("") as status:
                while not wait([future], _REFRESH_SECONDS).done and not abandon.is_set():
                    seconds = time.monotonic() - start
                    line = _words(latest, seconds)
                    status.update(terminal.literal(line[: screen.width - 5]))  # room for a ^C
                    if seconds >= next_log and not screen.is_interactive:
                        terminal.tell(line)
                        next_log = max(seconds + _LOG_SECONDS, 1.25 * seconds)
                    if stop.is_set() and not told:
                        told = True
                        screen.print("Stopping with the best plan so far. Ctrl-C again quits.")
        finally:
            stop.set()
        if not future.done():
            os._exit(exits.INTERRUPTED)  # an orderly exit would wait for the solver's thread
        return future.result()


def _words(progress: Progress, seconds: float) -> str:
    line = f"{seconds:.0f} s  {progress.step}"
    if progress.value is not None:
        line += f": {progress.value:,.6g} so far"
    if progress.gap is not None:
        line += f", gap {progress.gap:.2%}"
    return line


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    before = signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
