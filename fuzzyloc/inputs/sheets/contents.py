"""What a sheet's columns say that it holds."""

from collections.abc import Iterable, Set
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.grid import RawTable, as_text
from fuzzyloc.inputs.cells.periodic import periodic_column
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import is_amount
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.lanes import ENDS, MEASURES, called, lane_columns, titled_measure
from fuzzyloc.inputs.columns.meanings import GUESS, SITE_AMOUNTS, is_about_sites, rank
from fuzzyloc.inputs.columns.nodes import find_columns
from fuzzyloc.inputs.columns.places import place_keys
from fuzzyloc.inputs.orders import is_dated, period_columns

_ROWS = 2000
_PRICES = words.words("freight rate rates tariff tariffs")


class Contents:
    """Judged from a sample of the rows, by the rules that would read them."""

    def __init__(self, grid: RawTable, settings: Settings) -> None:
        self.grid, self._settings = grid, settings
        self._sample = grid.only(np.arange(len(grid)) % (len(grid) // _ROWS + 1) == 0)
        self._columns: dict[TableName, dict[str, str]] = {}

    def columns(self, kind: TableName) -> dict[str, str]:
        if kind not in self._columns:
            choice = Choice(Report(self._sample, kind), self._settings.column)
            find_columns(choice, self._settings.crs)
            self._columns[kind] = choice.columns
        return self._columns[kind]

    def placed(self, kind: TableName) -> bool:
        return not self.columns(kind).keys().isdisjoint(PLACE_FIELDS)

    def has_coordinates(self, kind: TableName) -> bool:
        found = filter(None, map(self.columns(kind).get, COORDINATES))
        return any(map(self.grid.sample, found))

    def dated(self, kind: TableName) -> bool:
        return kind in ("customers", "demand") and is_dated(self._sample, kind, self._settings)

    def keyed(self, kind: TableName) -> bool:
        return "id" in self.columns(kind)

    def has_demand(self, kind: TableName = "customers") -> bool:
        spread = period_columns(self.grid.columns) or periodic_column(self._sample)
        return "demand" in self.columns(kind) or bool(spread)

    @property
    def guesses_demand(self) -> bool:
        header = self.columns("customers").get("demand")
        return header is not None and (rank("demand", header) or 0) >= GUESS

    @property
    def speaks_of_demand(self) -> bool:
        return any(has(header, words.DEMAND | words.CUSTOMER) for header in self.grid.columns)

    @property
    def about_sites(self) -> bool:
        return any(map(is_about_sites, self.grid.columns))

    @property
    def site_amounts(self) -> list[str]:
        """Those that a header plainly names."""
        columns = self.columns("sites")
        return [a for a in SITE_AMOUNTS if a in columns and (rank(a, columns[a]) or 0) < GUESS]

    def measures(self, kind: TableName) -> set[str]:
        """Of a lane table: none if it does not say, or if it prices each kilometre."""
        grid, corner = self._sample, next(iter(self.grid.columns))
        found = lane_columns(Report(grid, kind), self._settings).columns
        titles = (corner, grid.name.rpartition("[")[2], *found.values())
        if any(has(title, words.COST | _PRICES, words.LENGTH | {"mile"}) for title in titles):
            return set()
        if said := found.keys() & set(MEASURES):
            return said
        priced = has(titles[1], _PRICES)
        return (
            {titled[0]}
            if (titled := titled_measure(grid, corner))
            else {"cost"}
            if priced
            else set()
        )

    def fits(self, kind: TableName) -> bool:
        """Whatever the other sheets hold."""
        if not len(self.grid):
            return False
        if kind in ENDS:
            return self.has_ends(kind) or len(self._numeric) >= max(2, len(self.grid.columns) - 2)
        if kind == "demand":
            return self.has_demand(kind) and len(self.grid.columns) > 1
        return self.placed(kind) or (kind != "locations" and self.keyed(kind))

    @cached_property
    def keys(self) -> frozenset[str]:
        """What another sheet may call these rows: the id, the name, or else a code of theirs."""
        found = (self.columns(kind) for kind in ("customers", "sites"))
        headers = {c[field] for c in found for field in ("id", "name", "postcode") if field in c}
        headers = headers or set(list(self.grid.columns)[:1])
        cells = (cell for h in headers for cell in pd.unique(self.grid.columns[h]).tolist())
        return frozenset(map(as_text, cells)) - {""}

    def names_rows_of(self, other: "Contents") -> bool:
        """Whether a column here holds the ids or names of another sheet."""
        labels = [h for h in self.grid.columns if h not in self._numeric or has(h, _KEY_WORDS)]
        return any(_share(self._sample.sample(header), other.keys) > 0.5 for header in labels)

    def placed_by(self, other: "Contents", kind: TableName) -> bool:
        """Whether another sheet has coordinates for every one of these rows."""
        headers = place_keys(self.grid, self.columns(kind))
        return other.has_coordinates("locations") and any(
            set(self.grid.distinct(header)[1]) <= other.keys for header in headers
        )

    def all_named_in(self, other: "Contents", kind: TableName) -> bool:
        """Whether another sheet names most of these rows."""
        labels = (self.columns(kind).get(field) for field in ("id", "name"))
        texts = [self.grid.sample(header) for header in labels if header]
        ends = [h for h in other.grid.columns if h.lower() != "id"]
        named = {text for header in ends for text in other.grid.texts(header)} | set(ends)
        return any(_share(sample, named) > 0.5 for sample in texts)

    def has_ends(self, kind: TableName) -> bool:
        """Whether the headers alone show a lane in each row."""
        ends = [{h for h in self.grid.columns if called(kind, end, h) == 0} for end in ENDS[kind]]
        return all(ends) and len(either := ends[0] | ends[1]) > 1 and bool(self._numeric - either)

    def joins(self, kind: TableName, to: "Contents", origin: "Contents") -> bool:
        """Whether the rows, or the cells of a matrix, are lanes between those two tables."""
        grid, headers = self._sample, list(self.grid.columns)
        for across, down in ((to, origin), (origin, to)):
            if _share(headers[1:], across.keys) >= 0.5 and (
                _share(grid.sample(headers[0]), down.keys) >= 0.5
            ):
                return True
        # Small numbers are ids of everything, so a column of them must also be called an end.
        ends = [
            {
                header
                for header in headers
                if (header not in self._numeric or called(kind, end, header) < 3)
                and _share(grid.sample(header), table.keys) > 0.3
            }
            for end, table in zip(ENDS[kind], (to, origin), strict=True)
        ]
        measured = {h for h in self._numeric if any(rank(m, h) is not None for m in MEASURES)}
        numbers = self._numeric if len(headers) == 3 else measured
        return any(a != b and numbers - {a, b} for a in ends[0] for b in ends[1])

    @cached_property
    def _numeric(self) -> set[str]:
        return {header for header in self.grid.columns if self._sample.mostly(header, is_amount)}


_KEY_WORDS = words.ID | words.NAME | words.CUSTOMER | words.SITE | words.POSTCODE | {"location"}


def _share(texts: Iterable[str], keys: Set[str]) -> float:
    distinct = set(texts)
    return len(distinct & keys) / max(len(distinct), 1)
