"""Matching the columns of a table of customers, demand, sites, sources or locations.

`match_node_columns` gives the order in which fields are matched. A field that is declared with
plain headers needs no code here: it is matched with the others of its type.
"""

from functools import partial

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import Field, FieldType, TableName, stored_fields
from fuzzyloc.domain.headers import GUESS
from fuzzyloc.domain.vocabulary import core, has, tokens
from fuzzyloc.inputs.cells.amounts import is_amount
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import decimal_marks
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, by_measure, header_rank, match_amount
from fuzzyloc.inputs.columns.places import match_place
from fuzzyloc.inputs.columns.statuses import match_include, match_status
from fuzzyloc.inputs.conventions import has_operating_cost_apart

# With one of these words, a code or a name is that of something else than the row.
_NOT_OF_THE_ROW = (
    words.TOWN
    | words.STATE
    | words.COUNTRY
    | words.CURRENT
    | words.words(
        "zip postal post postcode plz phone tel telephone fax street house road region area zone "
        "district county type category class group of contact manager product route tax vat"
    )
)
# What a table calls its own rows, and what it calls those of another.
_NOUNS = {
    "customers": (words.CUSTOMER, words.SITE),
    "demand": (words.CUSTOMER, words.SITE),
    "sites": (words.SITE | words.CENTRE, words.CUSTOMER),
    "sources": (words.SOURCE | words.SITE, words.CUSTOMER),
    "locations": (words.CUSTOMER | words.SITE, frozenset()),
}
# The amounts that show a table to be about sites.
SITE_TRIANGLES = tuple(field.name for field in stored_fields("sites") if field.is_triangle)


def match_node_columns(matcher: ColumnMatcher, crs: str | None, *, as_sites: bool = False) -> None:
    """Match every field of the table, the most distinctive first.

    With `as_sites`, a table of customers may also have a site's columns, such as `capacity`, if
    their headers name those fields clearly.
    """
    kind = matcher.table.kind
    if kind != "demand":
        match_place(matcher, crs)
    if kind != "locations":
        match_include(matcher)
    _match_stored_fields(matcher, kind, plain_names_only=False)
    if as_sites:
        _match_stored_fields(matcher, "sites", plain_names_only=True)
    _match_labels(matcher)
    if kind == "sites":
        _match_size(matcher)


def is_about_sites(header: str) -> bool:
    """Return whether the header plainly names an amount of a site, such as its capacity."""
    return any(header_rank(name, header) == 0 for name in SITE_TRIANGLES)


def _match_stored_fields(
    matcher: ColumnMatcher, kind: TableName, *, plain_names_only: bool
) -> None:
    """Match the fields that an instance holds for this kind of row: numbers, triangles, texts."""
    fields = stored_fields(kind)
    # Single numbers go first, or "Min capacity" would be taken for the end of a triangle.
    for field in fields:
        if field.name == "min_load":
            _match_min_load(matcher, plain_names_only=plain_names_only)
        elif field.type is FieldType.NUMBER:
            matcher.match(field.name, partial(_rank_if_filled, matcher.grid, field))
    for field in fields:
        if field.is_triangle:
            match_amount(matcher, field.name, plain_names_only=plain_names_only)
    if kind == "sites":
        _note_low_or_least(matcher)
        if has_operating_cost_apart(matcher.columns.get("setup_cost", "")):
            matcher.match("operating_cost")
        match_status(matcher)
    for field in fields:
        if not field.is_amount and field.name not in ("status", "size"):  # which have their own
            matcher.match(field.name, any_will_do=True)


def _rank_if_filled(grid: RawTable, field: Field, header: str) -> float | None:
    """Rank a column by its header, unless it is empty."""
    rank = field.header_rank(header)
    return rank if rank is not None and grid.sample(header) else None


def _match_min_load(matcher: ColumnMatcher, *, plain_names_only: bool) -> None:
    """Match the least load of an open site, which some tables call its minimum capacity."""
    capacities = [h for h in matcher.grid.columns if header_rank("capacity", h) is not None]
    # A least and a greatest capacity with none between are a floor and a ceiling, not a range.
    are_bounds = (
        any(has(header, words.MAXIMUM) for header in capacities)
        and all(has(header, words.MINIMUM | words.MAXIMUM) for header in capacities)
        and not (matcher.named.get("capacity_low") or matcher.named.get("capacity_high"))
        and has(matcher.columns.get("capacity", "max"), words.MAXIMUM)
    )

    def ranking(header: str) -> float | None:
        """Rank the field's own name first, then other least amounts, then a least capacity."""
        rank = header_rank("min_load", header)
        if rank == 0:
            return rank
        is_least = has(header, words.MINIMUM) and core(header) - words.SITE
        if not is_least or not matcher.grid.mostly(header, is_amount):
            return None
        if rank is not None:
            return rank if not plain_names_only or "throughput" in core(header) else None
        return GUESS if are_bounds and header in capacities else None

    matcher.take("min_load", by_measure(matcher, matcher.best("min_load", ranking)))
    header = matcher.columns.get("min_load")
    if header in capacities and "min_load" not in matcher.named:
        most = next(other for other in capacities if other != header)
        matcher.log.note(
            "minimum-is-least-load",
            '"{header}" is read as the least load of an open site.',
            "If it is the capacity in the low case, give {low} and name the most likely one, as in "
            "{mode}.",
            header=header,
            low=matcher.table.column_option("capacity_low", header),
            mode=matcher.table.column_option("capacity", most),
        )


def _note_low_or_least(matcher: ColumnMatcher) -> None:
    """Add a note if a lone "Min capacity" is read as the low case: it may be a minimum load."""
    low = matcher.columns.get("capacity_low")
    clear = {
        "capacity_high",
        "min_load",
    } & matcher.columns.keys() or "capacity_low" in matcher.named
    if low and has(low, words.MINIMUM) and not clear:
        matcher.log.note(
            "minimum-is-low-case",
            '"{header}" is read as the capacity in the low case.',
            "If it is the least load of an open site, give {option}.",
            header=low,
            option=matcher.table.column_option("min_load", low),
        )


def _match_size(matcher: ColumnMatcher) -> None:
    """Match the column that names a site's size.

    A column of numbers is taken for a floor area, and ignored, unless some id has several rows.
    """
    matcher.match("size", any_will_do=True)
    header, grid = matcher.columns.get("size"), matcher.grid
    if header and "size" not in matcher.named and grid.mostly(header, is_amount):
        ids = grid.texts(matcher.columns["id"]) if "id" in matcher.columns else []
        if len(set(ids)) == len(ids):
            del matcher.columns["size"]


def _match_labels(matcher: ColumnMatcher) -> None:
    """Match the id, the name and the current site. The town may stand in for the first two."""
    columns, named = matcher.columns, matcher.named
    name_rank = partial(_name_rank, matcher.table)
    if matcher.table.kind == "customers":
        matcher.match("current_site")
    matcher.match("id", partial(_id_rank, matcher.table), any_will_do=True)
    names = matcher.best("name", name_rank)
    if not names and "name" not in named and "id" in named:
        names = [header for header in matcher.grid.columns if name_rank(header) == 0]
    matcher.take("name", names, any_will_do=True)
    if "name" not in columns and "name" not in named and "town" in columns:
        columns["name"] = columns["town"]
    if "id" not in columns and "id" not in named and "name" in columns:
        columns["id"] = columns["name"]


def _id_rank(table: SourceTable, header: str) -> int | None:
    """Rank a column as the rows' id. The vaguer headers must also tell the rows apart."""
    own_nouns, _ = _NOUNS[table.kind]
    found = set(tokens(header))
    rest = found - words.ID - words.FILLER
    if not found or found & _NOT_OF_THE_ROW or not table.grid.sample(header):
        return None
    if found == {"id"}:
        return 0
    if found & words.ID and rest <= own_nouns:
        return 1 if rest else 3
    if found & words.ID and rest <= words.THING:
        return 2
    if found <= own_nouns | words.THING and not found & words.LOCATION:
        return 4 if _seldom_repeats(table.grid, header) else None
    if found <= words.ROW_ID | {"object", "id", "ogc"}:
        return 5
    if found & (words.ID - {"no", "nr", "num", "number", "numero", "nummer"}):
        return 6 if _seldom_repeats(table.grid, header) else None
    return None


def _seldom_repeats(grid: RawTable, header: str) -> bool:
    """Return whether over nine in ten of a column's cells are different."""
    return len(set(grid.texts(header))) > 0.9 * len(grid)


def _name_rank(table: SourceTable, header: str) -> int | None:
    """Rank a column as the rows' name."""
    own_nouns, other_nouns = _NOUNS[table.kind]
    meaning = core(header)
    rest = meaning - words.NAME
    if meaning & words.NAME and not meaning & (_NOT_OF_THE_ROW - {"of"}):
        if rest <= own_nouns | words.THING:
            return 1 if rest else 0
        return 4 if rest & other_nouns else 3
    if not meaning or table.grid.mostly(header, decimal_marks):
        return None
    if meaning <= own_nouns | words.THING:
        return 2
    return 5 if meaning & words.TOWN and rest <= words.TOWN else None
