"""All that a command prints: results on standard output, messages on standard error.

Names come from users' files, so no text here is read as Rich markup or reaches the terminal as
an escape sequence.
"""

import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Control characters, and the marks that reverse the direction of the rest of a line.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_UNLIMITED_WIDTH = 1_000_000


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


def console(*, stderr: bool = False) -> Console:
    # A file or a pipe has no width to fold a line to.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _UNLIMITED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def literal(text: str, style: str = "") -> Text:
    """The text as it was typed, with control characters spelled out."""
    return Text(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text), style=style)


def say(text: str = "", style: str = "") -> None:
    """A line of the result."""
    console().print(literal(text, style))


def tell(text: str, style: str = "") -> None:
    """A line about the run, on standard error."""
    console(stderr=True).print(literal(text, style))


def notes(lines: Iterable[str]) -> None:
    for line in dict.fromkeys(lines):
        tell(f"Note: {line}", style="dim")


def warn(lines: Iterable[str]) -> None:
    """What must be read with the result, and so goes where the result goes."""
    for line in lines:
        say(line, style="yellow")


@contextmanager
def noting(lines: Iterable[str]) -> Iterator[None]:
    """Tell the notes of a result before it is shown, and the licence's one last of all."""
    lines = list(lines)
    notes(line for line in lines if not is_licence_note(line))
    if sys.stderr.isatty():
        tell("")  # or the result would begin unnoticed among the notes
    try:
        yield
    finally:
        tell_licence(lines)


def is_licence_note(line: str) -> bool:
    from fuzzyloc.present.wording.assumptions import licence_notes_in

    return bool(licence_notes_in([line]))


def tell_licence(lines: Iterable[str]) -> None:
    if note := next(filter(is_licence_note, lines), None):
        tell(f"{note.partition('. ')[0].rstrip('.')}.", style="dim")


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """A table of the result. The columns after the first `text_columns` hold numbers."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        if index < text_columns:
            grid.add_column(literal(header), overflow="fold")
        else:
            grid.add_column(literal(header), overflow="fold", justify="right")
    for row in rows:
        grid.add_row(*map(literal, row))
    console().print(grid)


def print_json(result: Mapping[str, Any]) -> None:
    """ASCII, so that any pipe carries it, with null for the infinities that JSON lacks."""
    print(json.dumps(json.loads(json.dumps(result), parse_constant=lambda _: None)))
