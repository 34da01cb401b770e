"""`fuzzyloc check`: what was understood of the tables, and all that is wrong with them."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import typer

from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, terminal
from fuzzyloc.domain.settings import LOAD_OPTIONS
from fuzzyloc.errors import InputError

if TYPE_CHECKING:
    from fuzzyloc.domain.fields import TableName
    from fuzzyloc.inputs.preview import Reading

_SHOWN_ROWS = 10
_TEXTS, _USUAL = ("size", "group", "status"), {None, "candidate"}
_SUMMED = ("demand", "capacity", "setup_cost")
_AMOUNTS = (*_SUMMED, "handling_cost", "closing_cost", "min_load", "unit_cost", "max_distance")
_OF_DISTANCES = {"rate", "inbound_rate", "candidates", "osrm", "distance_unit", "detour", "speed"}


@settings_flags(only=LOAD_OPTIONS - _OF_DISTANCES)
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
    elif files == list(scenario.tables.values())[:1] and len(scenario.tables) == 1:
        found = survey_table(scenario.customers, kind, scenario.settings)
    else:
        raise InputError("--as sites is for one table alone. Leave it out to check them all.")
    readings, notes, problems = found.readings, list(found.notes), list(found.problems)
    if as_json:
        others = {name: reading.to_dict() for name, reading in readings.items() if name != kind}
        terminal.print_json(
            readings[kind].to_dict() | {"notes": notes, "problems": problems} | others
        )
    else:
        _show_all(readings, sound=not problems)
        if not any(len(reading.sheets) > 1 for reading in readings.values()):
            notes = [note for note in notes if not note.startswith("Not read: ")]  # shown above
    terminal.notes(notes)
    if problems:
        exits.fail(exits.BAD_INPUT, *problems)


def _show_all(readings: "Mapping[TableName, Reading]", *, sound: bool) -> None:
    counts = []
    for kind, reading in readings.items():
        if reading.grid is None or not reading.columns:
            continue
        if len(readings) > 1:
            terminal.say(
                f"{kind.replace('_', ' ').capitalize()}: {reading.grid.name}", style="bold"
            )
        _show(reading)
        terminal.say()
        if reading.places is not None:
            size = len(reading.places)
            counts.append(f"{size:,} {kind if size > 1 else kind.removesuffix('s')}")
    if sound:
        terminal.say(f"{', '.join(counts)}, and no problems.", style="bold")


def _show(reading: "Reading") -> None:
    from fuzzyloc.domain.fields import COLUMN_LABELS

    terminal.table(("Field", "Column"), reading.columns.items(), text_columns=2)
    if reading.unread:
        terminal.say(f"Not read: {', '.join(reading.unread)}", style="dim")
    if not (rows := reading.to_dict()["rows"]):
        return
    # Towns were looked up, so each match is there to be checked.
    looked_up = not reading.columns.keys().isdisjoint(("town", "postcode"))
    shown = rows if looked_up else rows[:_SHOWN_ROWS]
    texts = ["id", "name", *(f for f in _TEXTS if len({row.get(f) for row in rows} - _USUAL))]
    axes = ("lat", "lon") if reading.geographic else ("x", "y")
    amounts = [f for f in _AMOUNTS if f in rows[0] and (f in _SUMMED or f in reading.columns)]
    lines = [
        [
            *(row[field] or "" for field in texts),
            *("" if row[axis] is None else f"{row[axis]:.5f}" for axis in axes),
            *(_triangle(_corners(row[field])) for field in amounts),
        ]
        for row in shown
    ]
    if len(shown) < len(rows):
        lines.append(["...", *[""] * (len(lines[0]) - 1)])
    if len({row["id"] for row in rows}) == len(rows):  # the sizes of a site do not add up
        sums = (np.sum([_corners(row[field]) for row in rows], axis=0) for field in amounts)
        totals = [_triangle(s) if f in _SUMMED else "" for f, s in zip(amounts, sums, strict=True)]
        lines.append(["Total", *[""] * (len(texts) + 1), *totals])
    terminal.say()
    titles = [
        field if field in "xy" else COLUMN_LABELS[field] for field in (*texts, *axes, *amounts)
    ]
    terminal.table(titles, lines, text_columns=len(texts))


def _corners(value: list[float | None] | float | None) -> list[float]:
    return [math.inf if v is None else v for v in (value if isinstance(value, list) else [value])]


def _triangle(corners: Iterable[float]) -> str:
    texts = ["unlimited" if math.isinf(value) else _number(value) for value in corners]
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)


def _number(value: float) -> str:
    """Unrounded, to be compared with the file; unless it was worked out, and has no end."""
    text = f"{value:.12g}"
    if len(text.partition(".")[2]) < 7:
        return text
    return f"{value:.2f}" if value >= 1 else f"{value:.6g}"
