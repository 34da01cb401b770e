"""Choosing which sheets of a workbook hold a table, by their names and then by their columns.

Each table has a finder, listed in `_FINDERS`. A finder returns no sheet if none fits, and raises
`InputError` with the choices if several fit alike.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from fuzzyloc.domain.fields import TableName
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table import listed, quoted
from fuzzyloc.inputs.columns.nodes import is_about_sites
from fuzzyloc.inputs.sheets.books import (
    OpenBook,
    belong_together,
    sheet_of_order_lines,
    sheets_of_site_amounts,
)
from fuzzyloc.inputs.sheets.contents import (
    SheetContents,
    is_demand,
    is_inbound,
    is_sources,
    is_unnamed,
    is_upstream,
    may_hold_site_amounts,
    named_for,
    named_only_for,
)
from fuzzyloc.inputs.sheets.options import sheet_option
from fuzzyloc.messages import Message

# A test of a sheet, by its name and its contents.
_SheetTest = Callable[[str, SheetContents], object]
# The tables that are known so far.
_KnownTables = Mapping[TableName, SheetContents]


def own_sheets(book: OpenBook, kind: TableName, known: _KnownTables) -> list[str]:
    """Return the sheets of a table that the user gave this file for, so that one must be chosen."""
    if len(sheets := book.book.sheets) < 2:
        return list(sheets) or [""]  # a plain file has one sheet with no name
    found = _find_customers(book) if kind == "customers" else further_sheets(book, kind, known)
    free = book.free or list(sheets)
    if not found:
        fitting = [
            sheet for sheet, contents in _readable(book, kind, free).items() if contents.fits(kind)
        ]
        unnamed = list(filter(is_unnamed, fitting))
        named = [sheet for sheet in free if named_for(sheet, kind)]
        found = _sheets_of_one_table(book, kind, unnamed or fitting or named or free)
    return found


def further_sheets(book: OpenBook, kind: TableName, known: _KnownTables) -> list[str]:
    """Search the workbook for a table other than the customers. Return its sheets, if any."""
    return _FINDERS[kind](book, known)


def _pick(
    book: OpenBook, kind: TableName, sheets: Iterable[str], fit: _SheetTest, *better: _SheetTest
) -> list[str]:
    """Return the sheets of a table, from those of `sheets` that pass the test `fit`.

    Each test in `better` narrows the choice in turn, unless no sheet would be left.
    """
    contents = _readable(book, kind, sheets)
    found = [sheet for sheet in contents if fit(sheet, contents[sheet])]
    for test in better:
        found = [sheet for sheet in found if test(sheet, contents[sheet])] or found
    return _sheets_of_one_table(book, kind, found)


def _sheets_of_one_table(book: OpenBook, kind: TableName, sheets: list[str]) -> list[str]:
    """Return the sheets if there is at most one, or if they are parts of one table.

    Otherwise raise an `InputError` that asks the user to choose.
    """
    if len(sheets) < 2:
        return sheets
    parts = _readable(book, kind, sheets)
    if len(parts) == len(sheets) and belong_together(kind, parts):
        return sheets
    error = Message.error(
        "ambiguous-sheet",
        "any of the sheets {sheets} could hold the {table}.",
        "Choose one, as in {one}."
        if kind in book.given_for
        else "Choose one, as in {one}, or give {none} for none.",
        sheets=listed(map(quoted, sheets), 20),
        table=kind.replace("_", " "),
        one=sheet_option(kind, sheets[0]),
        none=sheet_option(kind, ""),
    )
    raise InputError(error.at(book.book.name))


def _readable(book: OpenBook, kind: TableName, sheets: Iterable[str]) -> dict[str, SheetContents]:
    """Return the contents of those of the sheets that hold rows."""
    return {sheet: found for sheet in sheets if (found := book.peek(sheet, kind)) is not None}


def _named_sheets(book: OpenBook, kind: TableName) -> list[str]:
    """Return the free sheets whose names suggest this table."""
    return [sheet for sheet in book.free if named_for(sheet, kind)]


def _plainly_named(kind: TableName) -> _SheetTest:
    """Return a test of whether a sheet is named for this table and nothing else."""
    return lambda sheet, _: named_only_for(sheet, kind)


def _find_customers(book: OpenBook) -> list[str]:
    """Find the customers, by trying names and contents from the surest sign to the weakest."""

    def placed(_: str, found: SheetContents) -> bool:
        return found.placed("customers")

    def with_demand(_: str, found: SheetContents) -> bool:
        return found.has_demand()

    def listed_alone(sheet: str, found: SheetContents) -> bool:
        """Accept a list of names only if another sheet can place them."""
        elsewhere = _named_sheets(book, "locations") or _named_sheets(book, "costs")
        return placed(sheet, found) or bool(elsewhere and found.fits("customers"))

    customers, demand = _named_sheets(book, "customers"), _named_sheets(book, "demand")
    unnamed = list(filter(is_unnamed, book.free))
    tiers: list[tuple[list[str], _SheetTest]] = [
        (customers, listed_alone),
        (demand, placed),
        (customers, lambda _, found: found.fits("customers")),
        (
            unnamed,
            lambda s, found: placed(s, found) and (with_demand(s, found) or not found.about_sites),
        ),
        (demand, with_demand),
        (unnamed, placed),
        (_named_sheets(book, "locations"), placed),
    ]
    better = _plainly_named("customers"), placed
    picks = (_pick(book, "customers", sheets, fit, *better) for sheets, fit in tiers)
    return _with_order_lines(book, next(filter(None, picks), []))


def _with_order_lines(book: OpenBook, found: list[str]) -> list[str]:
    """Return `found`, adding the sheet of lines (such as Order details) to a sheet of orders."""
    if len(found) != 1 or not named_for(found[0], "demand"):
        return found
    spare = _readable(book, "demand", (s for s in _named_sheets(book, "demand") if s not in found))
    return found + sheet_of_order_lines(book.contents(found[0], "demand"), spare)


def _pick_supply(
    kind: TableName, book: OpenBook, sheets: list[str], *better: _SheetTest
) -> list[str]:
    """Return, of these sheets, the one that holds the sites or the sources."""

    def fit(sheet: str, found: SheetContents) -> bool:
        """Accept a sheet with places, or one with ids that is plainly this table."""
        # A list of suppliers is as likely to be an address book.
        meant = (
            not is_upstream(sheet)
            or _named_sheets(book, "locations")
            or _named_sheets(book, "costs")
        )
        plain = found.about_sites or (named_only_for(sheet, kind) and bool(meant))
        return found.placed(kind) or (found.keyed(kind) and plain) or _is_located(found, kind)

    def fuller(sheet: str, found: SheetContents) -> bool:
        """Accept a sheet with places, or one named just for this table: not "DC costs"."""
        return found.placed(kind) or named_only_for(sheet, kind)

    return _pick(book, kind, sheets, fit, *better, lambda _, found: found.placed(kind), fuller)


def _is_located(found: SheetContents, kind: TableName) -> bool:
    """Return whether the rows have ids, and a column that names their location elsewhere."""
    return found.keyed(kind) and any(h.lower() == "location" for h in found.grid.columns)


def _find_sites(book: OpenBook, known: _KnownTables) -> list[str]:
    """Find the sites, and any further sheets with their capacities or costs."""
    found = _pick_supply(
        "sites", book, _named_sheets(book, "sites"), lambda s, _: not is_upstream(s)
    )
    if not found and is_unnamed(book.taken.get("customers", "")):
        unnamed = filter(is_unnamed, book.free)
        found = _pick(
            book, "sites", unnamed, lambda _, found: found.placed("sites") and found.about_sites
        )
    if not found and "customers" in known and not known["customers"].placed("customers"):
        # A textbook's workbook: Demand, Capacity and Costs, and no places at all.
        amounts = filter(is_about_sites, book.free)
        found = _pick(
            book, "sites", amounts, lambda _, found: found.keyed("sites") and found.about_sites
        )
    if len(found) == 1:
        spare = (s for s in book.free if s not in found and may_hold_site_amounts(s))
        found += sheets_of_site_amounts(
            book.contents(found[0], "sites"), _readable(book, "sites", spare)
        )
    return found


def _find_sources(book: OpenBook, _: _KnownTables) -> list[str]:
    """Find the sheet of sources.

    A sheet of plants or suppliers counts only if the sites are in the same workbook. Otherwise its
    name must be simply Sources.
    """
    wanted = is_upstream if "sites" in book.taken else is_sources
    sheets = list(filter(wanted, _named_sheets(book, "sources")))
    return _pick_supply("sources", book, sheets, lambda sheet, _: is_sources(sheet))


def _find_demand(book: OpenBook, known: _KnownTables) -> list[str]:
    """Find a table of demand, unless the customers surely have their own."""
    customers = known.get("customers")
    if customers is None or (customers.has_demand() and not customers.guesses_demand):
        return []

    def fit(sheet: str, found: SheetContents) -> bool:
        """Accept a sheet that says that it is demand, and names the customers."""
        # The weights of products 1, 2 and 3 are not the demands of customers 1, 2 and 3.
        plain = not found.placed("customers") and found.speaks_of_demand
        named = named_for(sheet, "demand") or plain
        joins = found.names_rows_of(customers) or named_only_for(sheet, "demand")
        return named and found.fits("demand") and joins

    if customers.has_demand():
        return _pick(book, "demand", filter(is_demand, book.free), fit)
    others = [s for s in book.free if is_unnamed(s) or named_for(s, "customers")]
    named = _named_sheets(book, "demand")
    if found := _pick(book, "demand", named, fit, lambda sheet, _: is_demand(sheet)):
        return found
    # Orders that name the customers may have their quantities on a sheet of lines.
    for sheet, orders in _readable(book, "demand", named).items():
        if orders.names_rows_of(customers) and len(both := _with_order_lines(book, [sheet])) > 1:
            return both
    return _pick(book, "demand", others, fit)


def _find_locations(book: OpenBook, known: _KnownTables) -> list[str]:
    """Find a sheet of locations, if it places a table that has no places or only towns."""
    tables: tuple[TableName, ...] = ("customers", "sites", "sources")
    rough = [kind for kind in tables if kind in known and not known[kind].has_coordinates(kind)]
    lost = [known[kind] for kind in rough if not known[kind].placed(kind)]

    def fit(_: str, found: SheetContents) -> bool:
        """Accept a sheet that places a table with no places, or else refines a table's towns."""
        if lost:
            return found.placed("locations") and any(table.names_rows_of(found) for table in lost)
        return any(known[kind].placed_by(found, kind) for kind in rough)

    if not rough:
        return []
    found = _pick(
        book, "locations", _named_sheets(book, "locations"), fit, _plainly_named("locations")
    )
    return found or _pick(book, "locations", filter(is_unnamed, book.free), fit)


def _find_lanes(kind: TableName, book: OpenBook, known: _KnownTables) -> list[str]:
    """Find the outbound or the inbound lane table."""
    sites = known.get("sites") or known.get("customers")
    to, origin = (
        (known.get("customers"), sites) if kind == "costs" else (sites, known.get("sources"))
    )
    if kind != "costs" and origin is None:
        return []

    def joins(_: str, found: SheetContents) -> bool:
        return to is not None and origin is not None and found.joins(kind, to, origin)

    def fit(sheet: str, found: SheetContents) -> bool:
        """Accept a sheet whose headers or ids show it to be the lane table that is sought."""
        if kind == "costs" or is_inbound(sheet):
            return found.has_ends(kind) or joins(sheet, found)
        # The special rates of one plant are not the lanes of them all.
        assert origin is not None
        return joins(sheet, found) and origin.all_named_in(found, "sources")

    found = _pick(book, kind, _named_sheets(book, kind), fit, joins)
    nowhere = to is not None and not to.placed("customers") and "locations" not in known
    if not found and kind == "costs" and nowhere:
        found = _pick(book, kind, filter(is_unnamed, book.free), joins)
    return found


_FINDERS: dict[TableName, Callable[[OpenBook, _KnownTables], list[str]]] = {
    "sites": _find_sites,
    "sources": _find_sources,
    "demand": _find_demand,
    "locations": _find_locations,
    "costs": partial(_find_lanes, "costs"),
    "inbound_costs": partial(_find_lanes, "inbound_costs"),
}
# A table's sheet is judged against those before it.
SEARCH_ORDER: tuple[TableName, ...] = ("customers", *_FINDERS)
