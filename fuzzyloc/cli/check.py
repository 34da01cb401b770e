"""`fuzzyloc check`: what was understood of the tables, and all that is wrong with them."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fuzzyloc.arrays import Floats
from fuzzyloc.cli.options import arguments
from fuzzyloc.cli.options.flags import settings_flags
from fuzzyloc.cli.output import exits, terminal
from fuzzyloc.domain.instance import Customers, Sites
from fuzzyloc.domain.settings import LOAD_OPTIONS
from fuzzyloc.errors import InputError

if TYPE_CHECKING:
    from fuzzyloc.inputs.files.upload import Kind
    from fuzzyloc.inputs.preview import Reading

_SHOWN_ROWS = 10


@settings_flags(only=LOAD_OPTIONS - {"rate", "candidates", "osrm", "distance_unit"})
def check(
    files: arguments.Files = None,
    kind: Annotated[
        Literal["customers", "sites"],
        typer.Option(
            "--as", metavar="customers|sites", help="What a lone table holds. Default: customers."
        ),
    ] = "customers",
    example: arguments.Example = None,
    costs: arguments.Costs = None,
    as_json: arguments.AsJson = False,
    **flags: Any,
) -> None:
    """Show how the tables are read, and all of their problems at once."""
    from fuzzyloc.inputs.preview import read_table, read_tables

    scenario = arguments.scenario_from(files, example, costs, flags)
    if kind == "customers":
        readings = read_tables(scenario)
    elif files == [scenario.customers] and costs is None:
        readings = {kind: read_table(scenario.customers, kind, scenario.settings)}
    else:
        raise InputError("--as sites is for one table alone. Leave it out to check them all.")
    notes = [note for reading in readings.values() for note in reading.notes]
    problems = list(dict.fromkeys(text for r in readings.values() for text in r.problems))
    if as_json:
        others = {name: reading.to_dict() for name, reading in readings.items() if name != kind}
        terminal.print_json(
            readings[kind].to_dict() | {"notes": notes, "problems": problems} | others
        )
    else:
        _show_all(readings, sound=not problems)
    terminal.notes(notes)
    if problems:
        exits.fail(exits.BAD_INPUT, *problems)


def _show_all(readings: "Mapping[Kind, Reading]", *, sound: bool) -> None:
    counts = []
    for kind, reading in readings.items():
        if reading.grid is None or not reading.columns:
            continue
        if len(readings) > 1:
            terminal.say(f"{kind.capitalize()}: {reading.grid.name}", style="bold")
        _show(reading)
        terminal.say()
        if reading.places is not None:
            size = len(reading.places)
            counts.append(f"{size:,} {kind if size > 1 else kind.removesuffix('s')}")
    if sound:
        terminal.say(f"{', '.join(counts)}, and no problems.", style="bold")


def _show(reading: "Reading") -> None:
    terminal.table(("Field", "Column"), reading.columns.items(), text_columns=2)
    if unread := [header for header in reading.headers if header not in reading.columns.values()]:
        terminal.say(f"Not read: {', '.join(unread)}", style="dim")
    if (places := reading.places) is None:
        return
    amounts = _amounts(places)
    # Towns were looked up, so each match is there to be checked.
    shown = len(places) if "town" in reading.columns else min(len(places), _SHOWN_ROWS)
    axes = ("Latitude", "Longitude") if reading.geographic else ("x", "y")
    points = places.points[:, ::-1] if reading.geographic else places.points
    rows = [
        [
            *(places.ids[row], places.names[row]),
            *("" if math.isnan(value) else f"{value:.5f}" for value in points[row]),
            *(_triangle(values[:, row]) for values in amounts.values()),
        ]
        for row in range(shown)
    ]
    if shown < len(places):
        rows.append(["...", *[""] * (3 + len(amounts))])
    rows.append(["Total", "", "", "", *(_triangle(v.sum(axis=1)) for v in amounts.values())])
    terminal.say()
    terminal.table(("Id", "Name", *axes, *amounts), rows, text_columns=2)


def _amounts(places: Customers | Sites) -> dict[str, Floats]:
    if isinstance(places, Customers):
        return {"Demand": places.demand}
    return {"Capacity": places.capacity, "Set-up cost": places.setup_cost}


def _triangle(corners: Iterable[float]) -> str:
    """Unrounded, since the point is to compare it with the file."""
    texts = ["unlimited" if math.isinf(value) else f"{value:.12g}" for value in corners]
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)
