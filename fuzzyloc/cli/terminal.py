"""A command's dealings with the terminal: what it prints, its progress, Ctrl-C and its exit status.

Results go to standard output, and all else to standard error. Names come from users' files, so no
text here is read as Rich markup or reaches the terminal as an escape sequence.
"""

import errno
import functools
import io
import json
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fuzzyloc.domain.plan import Progress
from fuzzyloc.errors import FuzzylocError, InfeasibleError, InputError
from fuzzyloc.messages import Level, Message, as_messages

# Control characters, and the marks that reverse the direction of the rest of a line.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_UNLIMITED_WIDTH = 1_000_000


# Printing


def say(text: str = "", style: str = "") -> None:
    """Print a line of the result."""
    console().print(literal(text, style))


def warn(lines: Iterable[str]) -> None:
    """Print what must be read with the result, and so goes where the result goes."""
    for line in lines:
        say(line, style="yellow")


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table of the result. The columns after the first `text_columns` hold numbers."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        is_text = index < text_columns
        grid.add_column(literal(header), overflow="fold", justify="left" if is_text else "right")
    for row in rows:
        grid.add_row(*map(literal, row))
    console().print(grid)


def print_json(result: Mapping[str, Any]) -> None:
    """Print a result as ASCII JSON, which any pipe carries, with null in place of infinities."""
    print(json.dumps(json.loads(json.dumps(result), parse_constant=lambda _: None)))


def tell(text: str, style: str = "") -> None:
    """Print a line about the run, on standard error."""
    console(stderr=True).print(literal(text, style))


def notes(lines: Iterable[str]) -> None:
    """Print each distinct note once, on standard error."""
    for line in dict.fromkeys(lines):
        tell(f"Note: {line}", style="dim")


@contextmanager
def noting(result_notes: Iterable[str]) -> Iterator[None]:
    """Print a result's notes before the block that shows it, and the licence's one after it."""
    messages = as_messages(result_notes)
    notes(note for note in messages if note.level is not Level.LICENCE)
    if sys.stderr.isatty():
        tell("")  # or the result would begin unnoticed among the notes
    try:
        yield
    finally:
        tell_licence(messages)


def tell_licence(messages: Iterable[Message]) -> None:
    """Print the short form of the solver's licence note, if that is among the messages."""
    if note := next((note for note in messages if note.level is Level.LICENCE), None):
        tell(str(note.values.get("summary", note)), style="dim")


def console(*, stderr: bool = False) -> Console:
    """Return a console for one of the two streams, which reads no markup."""
    # A file or a pipe has no width to fold a line to.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _UNLIMITED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def literal(text: str, style: str = "") -> Text:
    """Return the text for Rich to show as it was typed, with control characters spelled out."""
    return Text(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text), style=style)


def claim_standard_output() -> None:
    """Keep a file or a pipe for results alone: HiGHS prints a debug line there now and then."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if not sys.stdout.isatty():
        # For good, since C flushes its buffer only at exit.
        results = os.fdopen(os.dup(1), "w", buffering=1, encoding=sys.stdout.encoding)
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        sys.stdout = results
    # A pipe on Windows cannot hold every name; losing a letter is better than losing the plan.
    sys.stdout.reconfigure(errors="replace")


# Exit statuses

BAD_INPUT = 2
INFEASIBLE = 3
NO_PLAN = 4
INTERRUPTED = 130
# By the status of a plan.
EXIT_STATUSES = {"optimal": 0, "feasible": 0, "infeasible": INFEASIBLE, "unknown": NO_PLAN}


def fail(status: int, *problems: str) -> NoReturn:
    """Say what is wrong on standard error, and end the command."""
    for problem in problems:
        tell(problem, style="red")
    raise typer.Exit(status)


def with_exit_statuses(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the errors that a user can mend into a message and a status, with no traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except InputError as error:
            fail(BAD_INPUT, *error.problems)
        except InfeasibleError as error:
            fail(INFEASIBLE, str(error))
        except FuzzylocError as error:
            fail(NO_PLAN, str(error))
        except MemoryError:
            fail(NO_PLAN, "Out of memory. Use fewer candidate sites, or set --max-distance.")
        except OSError as error:
            if error.errno == errno.EPIPE:  # as in `| head`, which Typer ends quietly
                raise
            place = f"{error.filename}: " if error.filename else ""
            fail(BAD_INPUT, f"{place}{error.strerror or error}.")

    return guarded


# Long work

OnProgress = Callable[[Progress], None]
_Answer = TypeVar("_Answer")
_REFRESH_SECONDS = 0.1
# Where standard error is a log and not a terminal, each update is a line that stays. Lines are at
# least so far apart, and each waits until the run has lasted so many times as long as at the last.
_LOG_SECONDS, _LOG_GROWTH = 2.0, 1.25


def run_with_progress(work: Callable[[OnProgress, threading.Event], _Answer]) -> _Answer:
    """Return `work(progress, stop)`, showing its progress. Ctrl-C sets `stop`; a second one quits.

    The work has a thread of its own, because Python sees no signal while a solver runs.
    """
    stop, abandon = threading.Event(), threading.Event()
    latest = Progress("Preparing", 0.0)

    def progress(update: Progress) -> None:
        nonlocal latest
        latest = update

    screen, start = console(stderr=True), time.monotonic()
    with (
        _on_interrupt(lambda: (abandon if stop.is_set() else stop).set()),
        ThreadPoolExecutor(max_workers=1) as thread,
    ):
        future = thread.submit(work, progress, stop)
        next_log, logged, told_of_stop = _LOG_SECONDS / 2, None, False
        try:
            with screen.status("") as status:
                while not wait([future], _REFRESH_SECONDS).done and not abandon.is_set():
                    seconds = time.monotonic() - start
                    line = _progress_line(latest, seconds)
                    status.update(literal(line[: screen.width - 5]))  # room for a ^C
                    due = seconds >= next_log or latest.explains_wait
                    if due and latest is not logged and not screen.is_interactive:
                        tell(line)
                        logged = latest
                        next_log = max(seconds + _LOG_SECONDS, _LOG_GROWTH * seconds)
                    if stop.is_set() and not told_of_stop:
                        told_of_stop = True
                        screen.print("Stopping with the best plan so far. Ctrl-C again quits.")
        finally:
            stop.set()
        if not future.done():
            os._exit(INTERRUPTED)  # an orderly exit would wait for the solver's thread
        return future.result()


def _progress_line(progress: Progress, seconds: float) -> str:
    """Return where a search stands, as one line."""
    from fuzzyloc.present.wording import number

    line = f"{seconds:.0f} s  {progress.step}"
    if progress.value is not None:
        line += f": {number(progress.value)} so far"
    if progress.gap is not None:
        line += f", gap {progress.gap:.2%}"
    return line


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Have Ctrl-C call `action` within the block, in place of raising."""
    before = signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
