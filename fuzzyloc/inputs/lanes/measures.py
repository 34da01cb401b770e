"""What the numbers of a lane table mean: which prices a lane, which limits it, and per what."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.inputs.cells.grid import as_cells, as_text
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import CLOCK
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.meanings import rank

Measure = Literal["distance", "cost", "time"]
_MINUTES_IN = (
    (words.words("min mins minute minutes minutos minuten minuti"), 1.0),
    (words.words("h hr hrs hour hours horas heures stunden ore"), 60.0),
    (words.words("s sec secs second seconds segundos secondes sekunden"), 1 / 60),
    (words.words("day days dias jours tage giorni"), 1440.0),
)
_WHOLE = words.words("total trip trips assignment whole weighted annual yearly tour visit")
_PER_CUSTOMER = re.compile(r"(per|/)[ _]*(customer|client|delivery|shipment|truck|load)", re.I)


@dataclass(frozen=True, eq=False)
class Lanes:
    """Corner (or 1) x destination x origin, and infinite where there is no lane."""

    distance: Floats
    distance_is: Measure = "distance"
    cost: Floats | None = None
    time: Floats | None = None  # in minutes, with no corner
    # The header, or title, of what prices them.
    title: str = ""

    @property
    def priced(self) -> Floats:
        return self.distance if self.cost is None else self.cost


def lanes_of(report: Report, found: Mapping[str, tuple[str, Floats]]) -> Lanes:
    """From each measure's header and values, with the one that prices the lanes first."""
    first, (title, priced) = next(iter(found.items()))
    time = _minutes(report, *found["time"], priced) if "time" in found else None
    if first == "cost" and "distance" in found and report.kind == "costs":
        return Lanes(found["distance"][1], "distance", priced, time, title)
    if first == "cost" and rank("distance", title) is not None:  # named with --column costs.cost
        first = "distance"
    return Lanes(priced, cast("Measure", first), None, time, title)


def read_clock_times(choice: Choice) -> None:
    """Turn 1:30 into minutes, under a header that says so."""
    report, header = choice.report, choice.columns.get("time")
    if header is None or not report.grid.mostly(header, CLOCK.fullmatch):
        return

    def minutes(cell: str | float) -> str | float:
        if (found := CLOCK.fullmatch(as_text(cell))) is None:
            return as_text(cell) and f"{as_text(cell)} (not h:mm)"
        return 60 * float(found[1]) + float(found[2]) + float(found[3] or 0) / 60

    renamed = f"{header} in minutes"
    cells = as_cells(map(minutes, report.grid.columns[header].tolist()))
    report.grid = replace(report.grid, columns={**report.grid.columns, renamed: cells})
    report.note(f"{quoted(header)} is read as hours and minutes.")
    report.columns = dict(choice.columns)
    choice.columns["time"] = renamed


def _minutes(report: Report, header: str, values: Floats, priced: Floats) -> Floats:
    factor = next((factor for units, factor in _MINUTES_IN if has(header, units)), None)
    if factor is None:
        report.note(
            f"{quoted(header)} is read as minutes. If it is hours or seconds, say so in its header."
        )
    times = values[MODE if len(values) == 3 else 0]
    if untimed := int((np.isinf(times) & np.isfinite(priced[0])).sum()):
        report.note(
            f"{quoted(header)} is empty for {untimed:,} of the lanes, which meet no time limit."
        )
    return np.asarray(times / 60 if factor == 1 / 60 else times * (factor or 1))


def per_unit(report: Report, lanes: Lanes, costs_per: str | None, demand: Floats) -> Lanes:
    """With a cost for a customer's whole demand spread over its most likely one."""
    title = quoted(lanes.title)
    if costs_per != "customer":
        money = lanes.cost is not None or lanes.distance_is == "cost"
        whole = has(lanes.title, _WHOLE if money else {"weighted"}) or _PER_CUSTOMER.search(
            lanes.title
        )
        if costs_per is None and whole and not has(lanes.title, words.UNIT):
            report.caveat(
                f"{title} is read as a cost for each unit, and multiplied by the demand. If it is "
                "for a customer's whole demand, give --costs-per customer."
            )
        return lanes
    if has(lanes.title, words.UNIT):
        report.caveat(
            f"{title} is read as the cost of a customer's whole demand. If it is for each unit, "
            "give --costs-per unit."
        )
    units = np.where(demand[MODE] > 0, demand[MODE], demand[HIGH])
    return replace(lanes, cost=lanes.priced / np.where(units > 0, units, 1)[:, None])
