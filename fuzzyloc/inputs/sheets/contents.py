"""What a sheet's columns and its name say that it holds, for choosing among a workbook's sheets.

Where a method takes `kind`, it answers as if the sheet were read as that table. A lane's *ends* are
where its goods go and where they come from, and its *measures* are its cost, distance and time.
"""

from collections.abc import Iterable, Set
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS, TableName
from fuzzyloc.domain.headers import GUESS
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.amounts import is_amount
from fuzzyloc.inputs.cells.grid import RawTable, as_text
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.columns.lanes import (
    LANE_ENDS,
    LANE_MEASURES,
    end_rank,
    match_lane_columns,
    measure_in_title,
)
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, header_rank
from fuzzyloc.inputs.columns.nodes import SITE_TRIANGLES, is_about_sites, match_node_columns
from fuzzyloc.inputs.columns.order_lines import is_dated, period_columns
from fuzzyloc.inputs.columns.places import place_keys
from fuzzyloc.inputs.conventions import periodic_column

# About how many rows a sheet is judged from.
_ROWS = 2000
_PRICES = words.words("freight rate rates tariff tariffs")
_KEY_WORDS = words.ID | words.NAME | words.CUSTOMER | words.SITE | words.POSTCODE | {"location"}


class SheetContents:
    """One sheet, judged from a sample of its rows by the rules that would read them."""

    def __init__(self, grid: RawTable, settings: Settings) -> None:
        self.grid, self._settings = grid, settings
        self._sample = grid.only(np.arange(len(grid)) % (len(grid) // _ROWS + 1) == 0)
        self._columns: dict[TableName, dict[str, str]] = {}

    def columns(self, kind: TableName) -> dict[str, str]:
        """Return the header of each field, if the sheet were read as this table."""
        if kind not in self._columns:
            matcher = ColumnMatcher(SourceTable(kind, self._sample), self._settings.column)
            match_node_columns(matcher, self._settings.crs)
            self._columns[kind] = matcher.columns
        return self._columns[kind]

    def placed(self, kind: TableName) -> bool:
        """Return whether, as this table, it says where its rows are."""
        return not self.columns(kind).keys().isdisjoint(PLACE_FIELDS)

    def has_coordinates(self, kind: TableName) -> bool:
        """Return whether, as this table, it has coordinates that are filled in."""
        found = filter(None, map(self.columns(kind).get, COORDINATES))
        return any(map(self.grid.sample, found))

    def dated(self, kind: TableName) -> bool:
        """Return whether, as this table, it has dates or periods."""
        return kind in ("customers", "demand") and is_dated(self._sample, kind, self._settings)

    def keyed(self, kind: TableName) -> bool:
        """Return whether, as this table, it has ids."""
        return "id" in self.columns(kind)

    def has_demand(self, kind: TableName = "customers") -> bool:
        """Return whether it gives a demand: in a column, by period, or every so many days."""
        spread = period_columns(self.grid.columns) or periodic_column(self._sample)
        return "demand" in self.columns(kind) or bool(spread)

    @property
    def guesses_demand(self) -> bool:
        """Whether its demand is only a guess, such as a weight or a population."""
        header = self.columns("customers").get("demand")
        return header is not None and (header_rank("demand", header) or 0) >= GUESS

    @property
    def speaks_of_demand(self) -> bool:
        """Whether a header contains a word for demand or for customers."""
        return any(has(header, words.DEMAND | words.CUSTOMER) for header in self.grid.columns)

    @property
    def about_sites(self) -> bool:
        """Whether a header plainly names an amount of a site."""
        return any(map(is_about_sites, self.grid.columns))

    @property
    def site_amounts(self) -> list[str]:
        """The amounts of a site, such as capacity, that its headers name clearly."""
        columns = self.columns("sites")
        return [
            a for a in SITE_TRIANGLES if a in columns and (header_rank(a, columns[a]) or 0) < GUESS
        ]

    def measures(self, kind: TableName) -> set[str]:
        """Return which of cost, distance and time it gives as a lane table.

        The set is empty if it does not say, or if it holds a price per km or mile.
        """
        grid, corner = self._sample, next(iter(self.grid.columns))
        found = match_lane_columns(SourceTable(kind, grid), self._settings).columns
        titles = (corner, grid.name.rpartition("[")[2], *found.values())
        if any(has(title, words.COST | _PRICES, words.LENGTH | {"mile"}) for title in titles):
            return set()
        if said := found.keys() & set(LANE_MEASURES):
            return said
        if titled := measure_in_title(grid, corner):
            return {titled[0]}
        return {"cost"} if has(titles[1], _PRICES) else set()

    def fits(self, kind: TableName) -> bool:
        """Return whether it could be this table, whatever the other sheets hold."""
        if not len(self.grid):
            return False
        if kind in LANE_ENDS:
            return self.has_ends(kind) or len(self._numeric) >= max(2, len(self.grid.columns) - 2)
        if kind == "demand":
            return self.has_demand(kind) and len(self.grid.columns) > 1
        return self.placed(kind) or (kind != "locations" and self.keyed(kind))

    @cached_property
    def keys(self) -> frozenset[str]:
        """The texts by which another sheet may refer to these rows.

        Those are the ids, names and postcodes or, with no such column, the cells of the first
        column.
        """
        found = (self.columns(kind) for kind in ("customers", "sites"))
        headers = {c[field] for c in found for field in ("id", "name", "postcode") if field in c}
        headers = headers or set(list(self.grid.columns)[:1])
        cells = (cell for h in headers for cell in pd.unique(self.grid.columns[h]).tolist())
        return frozenset(map(as_text, cells)) - {""}

    def names_rows_of(self, other: "SheetContents") -> bool:
        """Return whether a column here holds the ids or names of another sheet."""
        labels = [h for h in self.grid.columns if h not in self._numeric or has(h, _KEY_WORDS)]
        return any(_share(self._sample.sample(header), other.keys) > 0.5 for header in labels)

    def placed_by(self, other: "SheetContents", kind: TableName) -> bool:
        """Return whether another sheet has coordinates for every one of these rows."""
        headers = place_keys(self.grid, self.columns(kind))
        return other.has_coordinates("locations") and any(
            set(self.grid.distinct(header)[1]) <= other.keys for header in headers
        )

    def all_named_in(self, other: "SheetContents", kind: TableName) -> bool:
        """Return whether another sheet names most of these rows."""
        labels = (self.columns(kind).get(field) for field in ("id", "name"))
        texts = [self.grid.sample(header) for header in labels if header]
        ends = [h for h in other.grid.columns if h.lower() != "id"]
        named = {text for header in ends for text in other.grid.texts(header)} | set(ends)
        return any(_share(sample, named) > 0.5 for sample in texts)

    def has_ends(self, kind: TableName) -> bool:
        """Return whether it has a column named for each end of a lane, and a column of numbers."""
        ends = [
            {h for h in self.grid.columns if end_rank(kind, end, h) == 0} for end in LANE_ENDS[kind]
        ]
        return all(ends) and len(either := ends[0] | ends[1]) > 1 and bool(self._numeric - either)

    def joins(self, kind: TableName, to: "SheetContents", origin: "SheetContents") -> bool:
        """Return whether the rows, or the cells of a matrix, are lanes between those two sheets."""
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
                if (header not in self._numeric or end_rank(kind, end, header) < 3)
                and _share(grid.sample(header), table.keys) > 0.3
            }
            for end, table in zip(LANE_ENDS[kind], (to, origin), strict=True)
        ]
        measured = {
            h for h in self._numeric if any(header_rank(m, h) is not None for m in LANE_MEASURES)
        }
        numbers = self._numeric if len(headers) == 3 else measured
        return any(a != b and numbers - {a, b} for a in ends[0] for b in ends[1])

    @cached_property
    def _numeric(self) -> set[str]:
        """The headers of the columns that mostly hold amounts."""
        return {header for header in self.grid.columns if self._sample.mostly(header, is_amount)}


def _share(texts: Iterable[str], keys: Set[str]) -> float:
    """Return the share of the different texts that are among the keys."""
    distinct = set(texts)
    return len(distinct & keys) / max(len(distinct), 1)


# What a sheet's name says


_ORDERS = words.words(
    "orders order sales shipments deliveries volumes volume quantities forecast forecasts "
    "transactions invoices pedidos ventas commandes ventes auftrage auftraege bestellungen mengen "
    "vendas ordini vendite"
)
_LOCATIONS = words.words(
    "locations location places addresses coordinates geocodes geography ubicaciones localidades "
    "lieux emplacements orte adressen localizacoes luoghi"
)
_LANES = words.words(
    "matrix matriz matrice lanes lane routes freight rates tariffs transport transportation od "
    "outbound inbound travel times arcs rutas fletes"
)
_PLAIN = words.FILLER | words.words(
    "list data table master and candidate candidates potential distribution fixed"
)
_EXISTING = words.words(
    "existing current existentes actuales existants actuels bestehende aktuelle atuais esistenti"
)
_CANDIDATE = words.words(
    "candidate candidates potential new proposed possible candidatos nuevos candidats nouveaux "
    "kandidaten neue potenzielle novos candidati nuovi"
)
_NOUNS: dict[TableName, words.Words] = {
    "customers": words.CUSTOMER,
    "demand": words.DEMAND | _ORDERS,
    "sites": words.SITE | words.CENTRE | words.SOURCE - {"source", "sources", "port", "ports"},
    "sources": words.SOURCE,
    "locations": _LOCATIONS,
    "costs": _LANES | words.LENGTH | words.COST,
    "inbound_costs": _LANES | words.LENGTH | words.COST,
}


def named_for(sheet: str, kind: TableName) -> bool:
    """Return whether the sheet's name suggests this table."""
    found = _name_words(sheet)
    # Plant to DC.
    between = "to" in found and len(found & (words.CUSTOMER | _NOUNS["sites"] | words.SOURCE)) > 1
    if between or found & words.LENGTH:
        return kind == "inbound_costs" or (kind == "costs" and "inbound" not in found)
    if kind in ("sites", "sources") and found & (words.CUSTOMER | words.DEMAND):
        return False
    if found & (_EXISTING | _CANDIDATE) and found <= _EXISTING | _CANDIDATE | _LOCATIONS:
        return kind == "sites" and not (len(found) == 1 and found & {"new", "current"})
    return not (kind == "costs" and "inbound" in found) and bool(found & _NOUNS[kind])


def named_only_for(sheet: str, kind: TableName) -> bool:
    """Return whether the name says this table and nothing else: Customers, not Customer groups."""
    return named_for(sheet, kind) and _name_words(sheet) <= _NOUNS[kind] | _PLAIN


def is_unnamed(sheet: str) -> bool:
    """Return whether the name suggests no table at all, as Sheet1 does."""
    return not any(named_for(sheet, kind) for kind in _NOUNS)


def is_upstream(sheet: str) -> bool:
    """Return whether the name speaks of plants or suppliers, and not of warehouses.

    Such a sheet is taken for the sites only if the workbook has no sheet of warehouses.
    """
    found = _name_words(sheet)
    return bool(found & words.SOURCE) and not found & (words.SITE | words.CENTRE) - words.SOURCE


def is_demand(sheet: str) -> bool:
    """Return whether the name has the very word for demand, and not just one for orders."""
    return bool(_name_words(sheet) & words.DEMAND)


def is_existing(sheet: str) -> bool:
    """Return whether the name suggests today's sites, as "Existing DCs" does."""
    return bool(_name_words(sheet) & _EXISTING) and not _name_words(sheet) & _CANDIDATE


def is_candidates(sheet: str) -> bool:
    """Return whether the name suggests possible sites, as "New DCs" does."""
    return bool(_name_words(sheet) & _CANDIDATE) and not _name_words(sheet) & _EXISTING


def may_hold_site_amounts(sheet: str) -> bool:
    """Return whether the name speaks of capacities or costs."""
    return bool(_name_words(sheet) & (words.CAPACITY | words.COST | {"capacities"}))


def is_inbound(sheet: str) -> bool:
    """Return whether the name has the word inbound."""
    return "inbound" in _name_words(sheet)


def is_sources(sheet: str) -> bool:
    """Return whether the name is simply Sources."""
    return _name_words(sheet) - _PLAIN in ({"source"}, {"sources"})


def _name_words(sheet: str) -> set[str]:
    """Return the words of a name, without numbers or the folder and suffix of a zip's member."""
    name = sheet.rpartition("/")[2]
    stem, _, suffix = name.rpartition(".")
    plain = stem if stem and suffix.isalpha() and suffix.islower() else name
    return {word for word in words.tokens(plain) if not word.isdigit()}
