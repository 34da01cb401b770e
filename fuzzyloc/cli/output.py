"""Delivering a result: its notes, its text or JSON, the files of `--out`, and the exit status.

The files' paths are checked before the work, so that a fault in one does not cost a long solve.
"""

import json
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzyloc.cli import terminal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports import files
from fuzzyloc.present.exports.files import at_home, same_file, write_atomically

if TYPE_CHECKING:
    from fuzzyloc.analysis import StressTest, TradeOff

# Writes one file, and returns False if that kind of file has nothing to say without a plan.
Writer = Callable[[Path], bool]


def checked_paths(
    paths: Sequence[Path] | None, endings: Collection[str], inputs: Iterable[object]
) -> list[Path]:
    """Return the distinct paths of `--out`, refusing any that cannot or must not be written.

    Args:
        paths: The paths as they were typed.
        endings: The kinds of file that the command writes.
        inputs: The command's tables, which must not be overwritten.
    """
    tables = [table for table in inputs if isinstance(table, str | Path)]
    paths = list(dict.fromkeys(map(at_home, paths or ())))
    for path in paths:
        if path.suffix.lower() not in endings:
            raise InputError(f"{path}: the ending says what to write. Use {', '.join(endings)}.")
        files.check_target(path)
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"{path}: you may not write there. Choose another folder.")
        if any(same_file(path, table) for table in tables):
            raise InputError(f"{path}: this would overwrite one of your tables. Name another file.")
    return paths


def deliver(
    result: "Plan | TradeOff | StressTest",
    instance: Instance,
    *,
    as_json: bool,
    print_text: Callable[[], None],
    paths: Iterable[Path],
    write: Writer,
) -> None:
    """Print a result with its notes, write its files, and fail with the reason if it has no plan.

    Args:
        result: A plan or an analysis.
        instance: The data that it is about.
        as_json: Whether to print its JSON in place of its text.
        print_text: Prints the text of a result that has a plan, with the data's caveats.
        paths: The files to write.
        write: Writes one of them.
    """
    if as_json or not result.found:  # no text will hold the caveats
        terminal.notes(instance.caveats)
    with terminal.noting(result.notes):
        if as_json:
            terminal.print_json(result.to_dict())
        elif result.found:
            print_text()
        write_each(paths, write)
        if not result.found:
            terminal.fail(terminal.EXIT_STATUSES[result.status], str(result.reason))


def write_each(paths: Iterable[Path], write: Writer) -> None:
    """Write all that can be written: one file left open in Excel must not cost the others."""
    problems: list[str] = []
    for path in paths:
        try:
            written = write(path)
        except InputError as error:
            problems += error.problems
        else:
            terminal.tell(
                f"Wrote {path}" if written else f"Did not write {path}: there is no plan."
            )
    if problems:
        raise InputError(*problems)


def write_plan(plan: Plan, path: Path, **keywords: Any) -> bool:
    """Write a plan as a `Writer` does. `keywords` are those of `fuzzyloc.write`."""
    ending = path.suffix.lower()
    if not plan.found and files.FORMATS[ending].needs_plan:
        return False
    files.write(plan, path, **keywords)
    if ending == ".geojson" and not plan.instance.geographic:
        note = "holds x and y of a flat drawing, which a web map would take for degrees"
        terminal.notes([f"{path} {note}. QGIS and GeoPandas read it as it is meant."])
    return True


def write_analysis(
    result: "TradeOff | StressTest", plan: Plan | None, compare: dict[str, Plan] | None, path: Path
) -> bool:
    """Write an analysis as a `Writer` does: as its JSON, or as sections of a report on `plan`."""
    if path.suffix.lower() == ".json":
        write_atomically(path, (json.dumps(result.to_dict(), indent=1) + "\n").encode())
        return True
    from fuzzyloc.present.analysis import sections

    return plan is not None and write_plan(plan, path, compare=compare, sections=sections(result))
