"""A table of customers, sites or sources on its way through the stages."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import (
    COLUMNS,
    COORDINATES,
    DEMAND_TABLES,
    PLACE_FIELDS,
    PLACE_TABLES,
    Field,
)
from fuzzyloc.domain.instance import History, Places
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.amounts import Amounts
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.nodes.row_index import RowIndex
from fuzzyloc.inputs.orders.summing import SummedOrders
from fuzzyloc.inputs.places.placement import RowPlacement

# The order in which `check` lists the columns: those of customers, and then those of sites.
_SHOWN_ORDER = tuple(dict.fromkeys(name for kind in PLACE_TABLES for name in COLUMNS[kind]))


@dataclass(frozen=True, eq=False)
class NodeTable(SourceTable):
    """A `SourceTable` of *nodes* (customers, sites or sources), or of their demand or locations.

    Each stage of reading fills in more of the attributes.

    Attributes:
        as_sites: Whether these customers are also read as the candidate sites.
        demand_elsewhere: Whether these customers have their demand in a table of its own.
        orders: What became of its order lines, if they were added up.
        of_buyers: Whether the rows are people who placed orders, added up or not.
        served_as_ordered: Whether the current sites are those that shipped the orders.
        period: What the demand is for, such as "year", if the table says so.
        history: The total demand of each period of its orders.
        dropped: The id and name of each row that was left out, which other tables may still name.
        is_located: Whether its places were read. They are not if it had errors before.
        placement: Where the rows are.
        written_ids: Each row's id as it is written, perhaps empty or repeated.
        written_names: Each row's name as it is written.
        amounts: Each numeric field as the cells give it.
        status: Each row's status as a site. Empty if the rows are no sites.
        open_today: The rows that are marked as sites that are open today.
        complete: The rows that are to stay in the study.
        places: The final ids, names and points. The sizes of a site share its id. None until the
            table is finished, which one with errors never is.
        values: Each numeric field as corner x row, with its defaults filled in.
    """

    as_sites: bool = False
    demand_elsewhere: bool = False
    orders: SummedOrders | None = None
    of_buyers: bool = False
    served_as_ordered: bool = False
    period: str = ""
    history: History | None = None
    dropped: tuple[tuple[str, str], ...] = ()
    is_located: bool = False
    placement: RowPlacement = field(default_factory=RowPlacement)
    written_ids: Sequence[str] = ()
    written_names: Sequence[str] = ()
    amounts: Mapping[str, Amounts] = field(default_factory=dict)
    status: tuple[str, ...] = ()
    open_today: Mask = field(default_factory=lambda: np.empty(0, bool))
    complete: Mask = field(default_factory=lambda: np.empty(0, bool))
    places: Places | None = None
    values: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def points(self) -> Floats:
        """A row of x, y each, NaN where there is none."""
        return self.placement.points

    @property
    def states_demand(self) -> bool:
        """Whether the study's demand comes from this table."""
        return self.kind in DEMAND_TABLES and not self.demand_elsewhere

    @property
    def holds_sites(self) -> bool:
        """Whether the rows are read as sites."""
        return self.kind == "sites" or self.as_sites

    @property
    def describes_sites(self) -> bool:
        """Whether it has a column that a table of plain customers would not."""
        return bool(self.columns.keys() - set(COLUMNS["customers"]))

    @property
    def has_coordinates(self) -> bool:
        """Whether a column of coordinates holds anything."""
        headers = filter(None, map(self.columns.get, COORDINATES))
        return any(map(self.grid.sample, headers))

    def with_labels(self) -> Self:
        """Return the table with its ids and names read. With no ids, the rows are numbered."""
        grid, columns = self.grid, self.columns
        if "id" in columns:
            ids = grid.texts(columns["id"])
        else:
            ids = [str(number) for number in range(1, len(grid) + 1)]
        names = grid.texts(columns["name"]) if "name" in columns else [""] * len(grid)
        labels = self.labels
        if self.has_any(("id", "name")):
            labels = [name or text for name, text in zip(names, ids, strict=True)]
        return replace(self, written_ids=ids, written_names=names, labels=labels)

    def with_shown_columns(self, *, geographic: bool = False) -> Self:
        """Return the table with `shown_columns` up to date. A place on the globe is lat and lon."""
        found = {**self.columns, **(self.orders.used_up if self.orders else {})}
        if geographic and "x" in found and "y" in found:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        if "location" in found:
            found["lat"] = found["lon"] = found.pop("location")
        return replace(
            self, shown_columns={name: found[name] for name in _SHOWN_ORDER if name in found}
        )

    def index(
        self,
        places: Places,
        rows: Ints | None = None,
        *,
        noun: str = "",
        left_out: Iterable[tuple[str, str]] = (),
    ) -> RowIndex:
        """Return a `RowIndex` in which other tables can look up `places`.

        `rows` are their rows in this table, by default all.
        """
        may_be_keys = {"id", "name", *PLACE_FIELDS} - set(COORDINATES)
        no_keys = {header for name, header in self.columns.items() if name not in may_be_keys}
        others = {
            header: cells if rows is None else cells[rows]
            for header, cells in self.grid.columns.items()
            if header not in no_keys
        }
        written = self.written_ids if rows is None else [self.written_ids[row] for row in rows]
        return RowIndex(
            self.kind, noun or self.noun, places, written, others, (*self.dropped, *left_out)
        )

    def stored_column(self, column: Field) -> Any:
        """Return a finished table's field as an instance holds it, with rows on the last axis."""
        if column.is_amount:
            return (
                self.values[column.name] if column.is_triangle else self.values[column.name][MODE]
            )
        if column.name == "status":
            return np.array(self.status, object)
        header = self.columns.get(column.name)
        return np.array(self.grid.texts(header) if header else [""] * len(self.grid), object)
