"""`fuzzyloc check`: what was understood of one table, and all that is wrong with it."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fuzzyloc.arrays import Floats
from fuzzyloc.cli import arguments, exits, terminal
from fuzzyloc.cli.flags import settings_flags
from fuzzyloc.domain.instance import Customers, Sites
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings

if TYPE_CHECKING:
    from fuzzyloc.inputs.reading import Reading

_SHOWN_ROWS = 10


@settings_flags(only=LOAD_OPTIONS - {"rate", "candidates", "osrm", "distance_unit"})
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of customers or of sites.")],
    kind: Annotated[
        Literal["customers", "sites"],
        typer.Option(
            "--as", metavar="customers|sites", help="What the table holds. Default: customers."
        ),
    ] = "customers",
    as_json: arguments.AsJson = False,
    **flags: Any,
) -> None:
    """Show how a table is read, and all of its problems at once."""
    from fuzzyloc.inputs import read_table

    reading = read_table(file, kind, Settings(**flags))
    if as_json:
        terminal.print_json(reading.to_dict())
    else:
        _show(reading, kind)
    terminal.notes(reading.notes)
    if reading.problems:
        exits.fail(exits.BAD_INPUT, *reading.problems)


def _show(reading: "Reading", kind: str) -> None:
    if reading.columns:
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
    noun = kind if len(places) > 1 else kind.removesuffix("s")
    terminal.say(f"\n{len(places):,} {noun}, and no problems.", style="bold")


def _amounts(places: Customers | Sites) -> dict[str, Floats]:
    if isinstance(places, Customers):
        return {"Demand": places.demand}
    return {"Capacity": places.capacity, "Set-up cost": places.setup_cost}


def _triangle(corners: Iterable[float]) -> str:
    """Unrounded, since the point is to compare it with the file."""
    texts = ["unlimited" if math.isinf(value) else f"{value:.12g}" for value in corners]
    return texts[0] if len(set(texts)) == 1 else " / ".join(texts)
