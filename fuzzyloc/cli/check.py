"""`fuzzyloc check`: what was understood of the tables, and all that is wrong with them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import typer

from fuzzyloc.cli import arguments, terminal
from fuzzyloc.cli.flags import settings_flags
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, Field, TableName
from fuzzyloc.domain.options import Group
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Code, as_messages

if TYPE_CHECKING:
    from fuzzyloc.inputs.preview import Reading

_SHOWN_ROWS = 10
# The options that change what a row holds. Rates and distances are only for solving.
_OPTIONS = {
    *Settings.in_group(Group.READING),
    *SITE_OPTIONS,
    *(f"{name}_spread" for name in FIELDS),
}
# One row of `Reading.to_dict`: a text, a number or three numbers for each field.
_Row = Mapping[str, Any]


@settings_flags(only=_OPTIONS)
def check(
    files: arguments.Files = None,
    kind: Annotated[
        Literal["customers", "sites"],
        typer.Option(
            "--as", metavar="customers|sites", help="What a lone table holds. Default: customers."
        ),
    ] = "customers",
    as_json: arguments.AsJson = False,
    **flags: Any,
) -> None:
    """Show how the tables are read, and all of their problems at once."""
    from fuzzyloc.inputs.preview import survey, survey_table

    scenario = arguments.scenario_from(files, flags)
    if kind == "customers":
        found = survey(scenario, whole=False)
    elif files == list(scenario.tables.values()) and len(scenario.tables) == 1:
        found = survey_table(scenario.customers, kind, scenario.settings)
    else:
        raise InputError("--as sites is for one table alone. Leave it out to check them all.")
    readings, notes, problems = found.readings, as_messages(found.notes), found.problems
    if as_json:
        others = {name: reading.to_dict() for name, reading in readings.items() if name != kind}
        terminal.print_json(
            readings[kind].to_dict() | {"notes": notes, "problems": problems} | others
        )
    else:
        _print_readings(readings, sound=not problems)
        # Each table has listed its unread columns. Only the note names unread sheets.
        if not any(len(reading.sheets) > 1 for reading in readings.values()):
            notes = tuple(note for note in notes if note.code != Code.NOT_READ)
    terminal.notes(notes)
    if problems:
        terminal.fail(terminal.BAD_INPUT, *problems)


def _print_readings(readings: "Mapping[TableName, Reading]", *, sound: bool) -> None:
    """Print each table that could be read and, if all are `sound`, how many places they hold."""
    counts = []
    for kind, reading in readings.items():
        if reading.grid is None or not reading.columns:
            continue
        if len(readings) > 1:
            title = kind.replace("_", " ").capitalize()
            terminal.say(f"{title}: {reading.grid.name}", style="bold")
        terminal.table(("Field", "Column"), reading.columns.items(), text_columns=2)
        if reading.unread:
            terminal.say(f"Not read: {', '.join(reading.unread)}", style="dim")
        if rows := reading.to_dict()["rows"]:
            terminal.say()
            _print_rows(reading, rows)
        terminal.say()
        if reading.places is not None:
            size = len(reading.places)
            counts.append(f"{size:,} {kind if size > 1 else kind.removesuffix('s')}")
    if sound:
        terminal.say(f"{', '.join(counts)}, and no problems.", style="bold")


def _print_rows(reading: "Reading", rows: Sequence[_Row]) -> None:
    """Print the first rows of a table as they were read, and the totals of them all."""
    texts, amounts = _fields_to_show(reading, rows)
    axes = ("lat", "lon") if reading.geographic else ("x", "y")
    # Where towns were looked up, each match is there to be checked.
    looked_up = not reading.columns.keys().isdisjoint(("town", "postcode"))
    shown = rows if looked_up else rows[:_SHOWN_ROWS]
    lines = [
        [
            *(row[field.name] or "" for field in texts),
            *("" if row[axis] is None else f"{row[axis]:.5f}" for axis in axes),
            *(_triangle_text(_corners(row[field.name])) for field in amounts),
        ]
        for row in shown
    ]
    titles = [field.label for field in texts]
    titles += [FIELDS[axis].label if reading.geographic else axis for axis in axes]
    titles += [field.label for field in amounts]
    if len(shown) < len(rows):
        lines.append(["..."])
    if len({row["id"] for row in rows}) == len(rows):  # the sizes of a site do not add up
        blanks = [""] * (len(texts) + len(axes) - 1)
        lines.append(["Total", *blanks, *(_total_text(field, rows) for field in amounts)])
    terminal.table(titles, lines, text_columns=len(texts))


def _fields_to_show(reading: "Reading", rows: Sequence[_Row]) -> tuple[list[Field], list[Field]]:
    """Return the texts that say something in some row, and the amounts that a user would expect."""
    texts, amounts = [FIELDS["id"], FIELDS["name"]], []
    for field in FIELDS.values():
        if not field.stored or field.name not in rows[0]:
            continue
        if field.is_amount:
            if field.essential or field.name in reading.columns:
                amounts.append(field)
        elif {row[field.name] for row in rows} - {None, "candidate"}:
            texts.append(field)
    return texts, amounts


def _total_text(field: Field, rows: Sequence[_Row]) -> str:
    """Return the sum of a field over all rows, if it is one of those that every study has."""
    if not field.essential:
        return ""
    return _triangle_text(np.sum([_corners(row[field.name]) for row in rows], axis=0))


def _corners(value: list[float | None] | float | None) -> list[float]:
    """Return the one or three numbers of a cell, with infinity in place of JSON's null."""
    numbers = value if isinstance(value, list) else [value]
    return [math.inf if number is None else number for number in numbers]


def _triangle_text(corners: Iterable[float]) -> str:
    """Return "1 / 2 / 3", or one number if all are the same."""
    texts = ["unlimited" if math.isinf(value) else _number_text(value) for value in corners]
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)


def _number_text(value: float) -> str:
    """Return a number with all its digits, or rounded if it was worked out and has no end."""
    text = f"{value:.12g}"
    if len(text.partition(".")[2]) < 7:
        return text
    return f"{value:.2f}" if value >= 1 else f"{value:.6g}"
