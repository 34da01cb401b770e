"""A long search: live progress on standard error, and a Ctrl-C that keeps the best plan."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from fuzzyloc.cli.output import exits, terminal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import COMPILING
from fuzzyloc.errors import FuzzylocError, SolverError

Result = TypeVar("Result")
Listener = Callable[[Progress], None]

_REFRESH_SECONDS = 0.1
# Where standard error is a log and not a terminal, each update is a line that stays.
_LOG_SECONDS = 2.0


def solve(instance: Instance, settings: Settings, *, advise: bool) -> tuple[Plan, list[Plan]]:
    """The plan and, to `advise`, those that show what its goal gives up.

    A solver that cannot run gives a result too, which says why.
    """
    from fuzzyloc import analysis, planning

    def work(progress: Listener, stop: threading.Event) -> tuple[Plan, list[Plan]]:
        plan = planning.solve(instance, settings, progress=progress, stop=stop)
        return plan, analysis.alternatives(plan, progress=progress, stop=stop) if advise else []

    try:
        return run(work)
    except SolverError as error:
        closed = np.zeros(len(instance.sites), dtype=bool)
        return Plan(instance, settings, "unknown", closed, reason=str(error)), []


def beside_today(plan: Plan, instance: Instance) -> dict[str, Plan] | None:
    """Today's network and the plan, if the tables know today's."""
    from fuzzyloc.planning import baseline

    def work(progress: Listener, stop: threading.Event) -> Plan | None:
        progress(Progress("Measuring today's network", 0.0))
        return baseline.today(instance, plan.settings, baseline.baseline_clock(plan.settings, stop))

    if not plan.found or plan.is_today:
        return None
    try:
        today = run(work)
    except FuzzylocError as error:  # the plan stands without it
        terminal.notes([f"Today's network is not shown. {error}"])
        return None
    return {"Today": today, "Plan": plan} if today and today.found else None


def run(work: Callable[[Listener, threading.Event], Result]) -> Result:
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
        next_log, logged, told = _LOG_SECONDS / 2, None, False
        try:
            with screen.status("") as status:
                while not wait([future], _REFRESH_SECONDS).done and not abandon.is_set():
                    seconds = time.monotonic() - start
                    line = _words(latest, seconds)
                    status.update(terminal.literal(line[: screen.width - 5]))  # room for a ^C
                    due = seconds >= next_log or latest.step == COMPILING
                    if due and latest is not logged and not screen.is_interactive:
                        terminal.tell(line)
                        next_log, logged = max(seconds + _LOG_SECONDS, 1.25 * seconds), latest
                    if stop.is_set() and not told:
                        told = True
                        screen.print("Stopping with the best plan so far. Ctrl-C again quits.")
        finally:
            stop.set()
        if not future.done():
            os._exit(exits.INTERRUPTED)  # an orderly exit would wait for the solver's thread
        return future.result()


def _words(progress: Progress, seconds: float) -> str:
    from fuzzyloc.present.wording import number

    line = f"{seconds:.0f} s  {progress.step}"
    if progress.value is not None:
        line += f": {number(progress.value)} so far"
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
