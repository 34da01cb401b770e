"""Matching the columns of a table with a lane in each row: its two ends and its measures.

The *ends* are where the goods go and where they come from. The *measures* are cost, distance and
time.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import fields_of
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import core, has
from fuzzyloc.inputs.cells.amounts import is_amount
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, header_rank, match_amount
from fuzzyloc.inputs.columns.statuses import match_include

# For each lane table, the fields for where the goods go and where they come from.
LANE_ENDS = {"costs": ("customer", "site"), "inbound_costs": ("site", "source")}
# What a lane may have. The first that a table gives prices its lanes.
LANE_MEASURES = tuple(field.name for field in fields_of("costs") if field.is_triangle)
_NOUNS = {
    "customer": words.CUSTOMER | words.DEMAND,
    "site": words.SITE | words.CENTRE,
    "source": words.SOURCE,
}
_TITLES = {"cost": words.COST, "distance": words.LENGTH, "time": words.TIME}
_UNITS = {"km": words.words("km kms kilometres kilometers"), "mi": words.words("mi miles mileage")}
# The share of some texts that name a row of the table at one end.
_Share = Callable[[Iterable[str]], float]


def match_lane_columns(
    table: SourceTable, settings: Settings, shares: Mapping[str, _Share] | None = None
) -> SourceTable:
    """Return the lane table with its columns matched to fields.

    `shares` has a function for each end, which gives the share of some texts that are ids there.
    With it, a column of such ids is recognised whatever its header.
    """
    matcher = ColumnMatcher(table, settings.column)
    grid = table.grid
    matcher.barred = barred_headers(grid, settings)
    for measure in LANE_MEASURES:
        match_amount(matcher, measure)
    for end in LANE_ENDS[table.kind]:
        matcher.match(end, partial(_rank_as_end, table, end, shares[end] if shares else None))
    match_include(matcher)
    numbers = [header for header in matcher.free() if grid.mostly(header, is_amount)]
    has_only_ends = len(matcher.columns) == 2 and matcher.columns.keys().isdisjoint(LANE_MEASURES)
    if has_only_ends and len(numbers) == 1:
        measure, _ = measure_in_title(grid) or ("cost", "")
        matcher.take(measure, numbers)
    return replace(matcher.matched(table), shown_columns=dict(matcher.columns))


def barred_headers(grid: RawTable, settings: Settings) -> set[str]:
    """Return the columns of a lane table that no field may take unless the user names them."""
    return _second_table_headers(grid) | _unwanted_measures(grid, settings.distance_unit)


def end_rank(kind: str, end: str, header: str) -> int:
    """Rank a header as one end of a lane, by its words alone.

    0 is just that end's name, 1 has that name, 2 says "from" or "to", and 3 says nothing of it.
    """
    to, origin = LANE_ENDS[kind]
    nouns = _NOUNS[end] - (words.SOURCE if (kind, end) == ("inbound_costs", to) else frozenset())
    plain = core(header) - words.ID - words.NAME
    if plain and plain <= nouns - words.DEMAND:
        return 0
    if has(header, nouns):
        return 1
    return 2 if has(header, words.ORIGIN if end == origin else words.DESTINATION) else 3


def measure_in_title(grid: RawTable, *texts: str) -> tuple[str, str] | None:
    """Return the measure named in one of the texts or in the sheet's name, and that text.

    A sheet called Distances gives ("distance", "Distances"). None if no measure is named.
    """
    titles = (*texts, grid.name.rpartition("[")[2].removesuffix("]"))
    return next(((m, text) for text in titles for m in _TITLES if has(text, _TITLES[m])), None)


def _rank_as_end(
    table: SourceTable, end: str, share_of: _Share | None, header: str
) -> tuple[int, ...] | None:
    """Rank a column as one end: by its very name, else by the ids in it, else by its header."""
    if has(header, words.COST | words.DISTANCE | words.LAT | words.LON):
        return None
    rank, holds_names = end_rank(table.kind, end, header), has(header, words.NAME)
    if rank == 0:
        return 0, holds_names, 0
    share = share_of(table.grid.sample(header)) if share_of else 0.0
    if share > 0.5:
        # The ids 1, 2, 3 are in both tables, and From says which is meant.
        as_other = min(end_rank(table.kind, e, header) for e in LANE_ENDS[table.kind] if e != end)
        return 1, as_other < rank, -round(10 * share), rank, holds_names
    named = rank < 3 and (core(header) - words.DEMAND or has(header, words.ID))
    return (2, 0, rank, holds_names) if named else None


def _second_table_headers(grid: RawTable) -> set[str]:
    """Return the headers of a second table that stands to the right of this one, if any.

    It is recognised by a repeated header, such as `Customer (2)`.
    """
    headers = list(grid.columns)
    for at, header in enumerate(headers[3:], 3):
        again = re.fullmatch(r"(.*) \(2\)", header)
        if again and again[1] in headers[:at] and has(again[1], _NOUNS["customer"] | words.SITE):
            return set(headers[at:])
    return set()


def _unwanted_measures(grid: RawTable, unit: str) -> set[str]:
    """Return the distances in the unit that is not wanted, and any cost per km or mile."""
    lengths = [h for h in grid.columns if header_rank("distance", h) is not None]
    per = [h for h in grid.columns if has(h, {"per"}) or "/" in h] if lengths else []
    rates = {header for header in per if has(header, words.COST, words.LENGTH | {"mile"})}
    if not any(has(header, _UNITS[unit]) for header in lengths):
        return rates
    return rates | {h for h in lengths if has(h, _UNITS["mi" if unit == "km" else "km"])}
