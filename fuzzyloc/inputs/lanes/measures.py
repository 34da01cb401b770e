"""What the numbers of a lane table mean: which prices a lane, which limits it, and per what.

A *measure* is a lane's cost, distance or time. The first of those that a table gives *prices* the
lanes: it is what the rate multiplies. In an array's shape, *corner* is the axis of the low, most
likely and high value.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, cast

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.inputs.cells.amounts import CLOCK
from fuzzyloc.inputs.cells.grid import Cell, as_cells, as_text
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, quoted
from fuzzyloc.inputs.columns.matcher import header_rank
from fuzzyloc.messages import Message, Option

_MeasureName = Literal["distance", "cost", "time"]
_MINUTES_IN = (
    (words.words("min mins minute minutes minutos minuten minuti"), 1.0),
    (words.words("h hr hrs hour hours horas heures stunden ore"), 60.0),
    (words.words("s sec secs second seconds segundos secondes sekunden"), 1 / 60),
    (words.words("day days dias jours tage giorni"), 1440.0),
)
# The words of a cost that may be for a customer's whole demand, and not for each unit.
_WHOLE = words.words("total trip trips assignment whole weighted annual yearly tour visit")
_PER_CUSTOMER = re.compile(r"(per|/)[ _]*(customer|client|delivery|shipment|truck|load)", re.I)


class Measure(NamedTuple):
    """A cost, a distance or a time for every pair."""

    title: str  # the header, or the name of the sheet, that says what it is
    values: Floats  # corner (or 1) x destination x origin, infinite where there is none


# By the field's name. The one that prices the lanes comes first.
Measures = dict[str, Measure]


@dataclass(frozen=True, eq=False)
class Lanes:
    """The outbound or the inbound lanes, as corner (or 1) x destination x origin.

    A pair with no lane has infinite values.

    Attributes:
        distance: Their distances or, where a table has just one number, that.
        distance_is: What `distance` really holds.
        cost: Their costs, where they have distances as well.
        time: Their drive times in minutes, with no axis for the corners.
        title: The header, or the name of the sheet, of what prices them.
        is_measured: Whether they were measured on the map or the roads, and not read from a table.
    """

    distance: Floats
    distance_is: _MeasureName = "distance"
    cost: Floats | None = None
    time: Floats | None = None
    title: str = ""
    is_measured: bool = False

    @property
    def priced(self) -> Floats:
        """The values that the rate multiplies: the costs if there are any, else `distance`."""
        return self.distance if self.cost is None else self.cost

    @property
    def are_costs(self) -> bool:
        """Whether a table gives each lane's cost."""
        return self.cost is not None or self.distance_is == "cost"


def lanes_of(kind: TableName, log: MessageLog, measures: Measures) -> Lanes:
    """Return the lanes that a table's measures describe."""
    first, (title, priced) = next(iter(measures.items()))
    time = _minutes(log, measures["time"], priced) if "time" in measures else None
    if first == "cost" and "distance" in measures:
        distance = measures["distance"].values
        # An inbound table need not give every distance, and then none of them is used.
        if kind == "costs" or np.array_equal(np.isinf(distance[0]), np.isinf(priced[0])):
            return Lanes(distance, "distance", priced, time, title)
    if first == "cost" and header_rank("distance", title) is not None:
        first = "distance"  # which the user has named as the cost
    return Lanes(priced, cast("_MeasureName", first), None, time, title)


def with_clock_times_in_minutes(table: SourceTable) -> SourceTable:
    """Return the table with times such as 1:30 as minutes, under a header that says so."""
    header = table.columns.get("time")
    if header is None or not table.grid.mostly(header, CLOCK.fullmatch):
        return table

    def minutes(cell: Cell) -> Cell:
        """Return a cell as minutes, or as a text that will be refused."""
        if (found := CLOCK.fullmatch(as_text(cell))) is None:
            return as_text(cell) and f"{as_text(cell)} (not h:mm)"
        return 60 * float(found[1]) + float(found[2]) + float(found[3] or 0) / 60

    renamed = f"{header} in minutes"
    cells = as_cells(map(minutes, table.grid.columns[header].tolist()))
    note = Message.note(
        "clock-times", "{header} is read as hours and minutes.", header=quoted(header)
    )
    return table.with_cells({renamed: cells}).with_field("time", renamed).with_message(note)


def per_unit_of_demand(
    table: SourceTable, lanes: Lanes, costs_per: str | None, demand: Floats
) -> tuple[SourceTable, Lanes]:
    """Return the lanes priced by the unit, and the table with a caveat if that is in doubt.

    With `costs_per="customer"`, each cost is divided by the customer's most likely demand.
    """
    says_unit = has(lanes.title, words.UNIT)
    if costs_per != "customer":
        says_whole = has(
            lanes.title, _WHOLE if lanes.are_costs else {"weighted"}
        ) or _PER_CUSTOMER.search(lanes.title)
        if costs_per is None and says_whole and not says_unit:
            table = table.with_message(
                Message.caveat(
                    "cost-read-per-unit",
                    "{title} is read as a cost for each unit, and multiplied by the demand.",
                    "If it is for a customer's whole demand, give {option}.",
                    title=quoted(lanes.title),
                    option=Option("costs_per", "customer"),
                )
            )
        return table, lanes
    if says_unit:
        table = table.with_message(
            Message.caveat(
                "cost-read-per-customer",
                "{title} is read as the cost of a customer's whole demand.",
                "If it is for each unit, give {option}.",
                title=quoted(lanes.title),
                option=Option("costs_per", "unit"),
            )
        )
    units = np.where(demand[MODE] > 0, demand[MODE], demand[HIGH])
    return table, replace(lanes, cost=lanes.priced / np.where(units > 0, units, 1)[:, None])


def _minutes(log: MessageLog, time: Measure, priced: Floats) -> Floats:
    """Return the most likely times in minutes, from the unit that their header names."""
    factor = next((factor for units, factor in _MINUTES_IN if has(time.title, units)), None)
    if factor is None:
        log.note(
            "times-as-minutes",
            "{header} is read as minutes.",
            "If it is hours or seconds, say so in its header.",
            header=quoted(time.title),
        )
    times = time.values[MODE if len(time.values) == 3 else 0]
    if untimed := int((np.isinf(times) & np.isfinite(priced[0])).sum()):
        log.note(
            "lanes-without-time",
            "{header} is empty for {count:,} of the lanes, which meet no time limit.",
            header=quoted(time.title),
            count=untimed,
        )
    return np.asarray(times / 60 if factor == 1 / 60 else times * (factor or 1))
