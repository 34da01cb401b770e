"""The files of `--out`: checked before the work, and written after it."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from fuzzyloc.cli.output import terminal
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports import files
from fuzzyloc.present.exports.atomic import at_home, same_file


def checked(
    paths: Sequence[Path] | None, endings: Collection[str], inputs: Iterable[object]
) -> list[Path]:
    """A fault in one is found now, and not after a long solve."""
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


def write_each(paths: Iterable[Path], write: Callable[[Path], bool]) -> None:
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
    """False if this kind of file has nothing to say without a plan."""
    ending = path.suffix.lower()
    if not plan.found and files.FORMATS[ending].needs_plan:
        return False
    files.write(plan, path, **keywords)
    if ending == ".geojson" and not plan.instance.geographic:
        note = "holds x and y of a flat drawing, which a web map would take for degrees"
        terminal.notes([f"{path} {note}. QGIS and GeoPandas read it as it is meant."])
    return True
