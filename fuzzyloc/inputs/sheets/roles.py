"""Choosing the sheets of a table. A name proposes a sheet, and its columns must fit too."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from fuzzyloc.domain.fields import TableName
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table_report import listed, quoted
from fuzzyloc.inputs.columns.meanings import is_about_sites
from fuzzyloc.inputs.sheets import names
from fuzzyloc.inputs.sheets.combining import belong_together, with_amounts, with_lines
from fuzzyloc.inputs.sheets.contents import Contents
from fuzzyloc.inputs.sheets.open_book import OpenBook
from fuzzyloc.inputs.sheets.wishes import sheet_option

Test = Callable[[str, Contents], object]
# The tables that are known so far.
Known = Mapping[TableName, Contents]


def own_sheets(book: OpenBook, kind: TableName, known: Known) -> list[str]:
    """For a table that the book was given for, and so must hold."""
    if len(sheets := book.book.sheets) < 2:
        return ["".join(sheets)]
    found = _customers(book) if kind == "customers" else further_sheets(book, kind, known)
    free = book.free or list(sheets)
    if not found:
        fitting = [s for s in free if (c := book.peek(s, kind)) and c.fits(kind)]
        unnamed = list(filter(names.is_unnamed, fitting))
        named = [sheet for sheet in free if names.named_for(sheet, kind)]
        found = _the_one(book, kind, unnamed or fitting or named or free)
    return found


def further_sheets(book: OpenBook, kind: TableName, known: Known) -> list[str]:
    """For a table that the book may hold beside the others."""
    return _FINDERS[kind](book, known)


def _pick(
    book: OpenBook, kind: TableName, sheets: Iterable[str], fit: Test, *better: Test
) -> list[str]:
    """Of the sheets that fit, the one that each further test favours in turn."""
    found = {s: c for s, c in _readable(book, kind, sheets).items() if fit(s, c)}
    for test in better:
        found = {sheet: c for sheet, c in found.items() if test(sheet, c)} or found
    return _the_one(book, kind, list(found)) if found else []


def _the_one(book: OpenBook, kind: TableName, sheets: list[str]) -> list[str]:
    """One sheet, or several that are parts of one table."""
    if len(sheets) > 1:
        parts = _readable(book, kind, sheets)
        if len(parts) == len(sheets) and belong_together(kind, parts):
            return sheets
        none = "" if kind in book.given_for else f", or give {sheet_option(kind, '')} for none"
        raise InputError(
            f"{book.book.name}: any of the sheets {listed(map(quoted, sheets), 20)} could hold the "
            f"{kind.replace('_', ' ')}. Choose one, as in {sheet_option(kind, sheets[0])}{none}."
        )
    return sheets


def _readable(book: OpenBook, kind: TableName, sheets: Iterable[str]) -> dict[str, Contents]:
    return {sheet: found for sheet in sheets if (found := book.peek(sheet, kind)) is not None}


def _named(book: OpenBook, kind: TableName) -> list[str]:
    return [sheet for sheet in book.free if names.named_for(sheet, kind)]


def _plainly(kind: TableName) -> Test:
    return lambda sheet, _: names.named_only_for(sheet, kind)


def _customers(book: OpenBook) -> list[str]:
    def placed(_: str, found: Contents) -> bool:
        return found.placed("customers")

    def with_demand(_: str, found: Contents) -> bool:
        return found.has_demand()

    def listed_alone(sheet: str, found: Contents) -> bool:
        """A list of names serves only if another sheet can place them."""
        elsewhere = _named(book, "locations") or _named(book, "costs")
        return placed(sheet, found) or bool(elsewhere and found.fits("customers"))

    customers, demand = _named(book, "customers"), _named(book, "demand")
    unnamed = list(filter(names.is_unnamed, book.free))
    tiers: list[tuple[list[str], Test]] = [
        (customers, listed_alone),
        (demand, placed),
        (customers, lambda _, found: found.fits("customers")),
        (
            unnamed,
            lambda s, found: placed(s, found) and (with_demand(s, found) or not found.about_sites),
        ),
        (demand, with_demand),
        (unnamed, placed),
        (_named(book, "locations"), placed),
    ]
    better = _plainly("customers"), placed
    picks = (_pick(book, "customers", sheets, fit, *better) for sheets, fit in tiers)
    return _with_lines(book, next(filter(None, picks), []))


def _with_lines(book: OpenBook, found: list[str]) -> list[str]:
    """Orders, and Order details."""
    if len(found) != 1 or not names.named_for(found[0], "demand"):
        return found
    spare = _readable(book, "demand", (s for s in _named(book, "demand") if s not in found))
    return found + with_lines(book.contents(found[0], "demand"), spare)


def _supply(kind: TableName, book: OpenBook, sheets: list[str], *better: Test) -> list[str]:
    def fit(sheet: str, found: Contents) -> bool:
        # A list of suppliers is as likely to be an address book.
        meant = not names.is_upstream(sheet) or _named(book, "locations") or _named(book, "costs")
        plain = found.about_sites or (names.named_only_for(sheet, kind) and bool(meant))
        return found.placed(kind) or (found.keyed(kind) and plain) or _is_located(found, kind)

    def fuller(sheet: str, found: Contents) -> bool:
        """Existing DCs has as good a claim as DCs; DC costs, with no places, has not."""
        return found.placed(kind) or names.named_only_for(sheet, kind)

    return _pick(book, kind, sheets, fit, *better, lambda _, c: c.placed(kind), fuller)


def _is_located(found: Contents, kind: TableName) -> bool:
    return found.keyed(kind) and any(h.lower() == "location" for h in found.grid.columns)


def _sites(book: OpenBook, known: Known) -> list[str]:
    found = _supply("sites", book, _named(book, "sites"), lambda s, _: not names.is_upstream(s))
    if not found and names.is_unnamed(book.taken.get("customers", "")):
        unnamed = filter(names.is_unnamed, book.free)
        found = _pick(book, "sites", unnamed, lambda _, c: c.placed("sites") and c.about_sites)
    if not found and "customers" in known and not known["customers"].placed("customers"):
        # A textbook's workbook: Demand, Capacity and Costs, and no places at all.
        amounts = filter(is_about_sites, book.free)
        found = _pick(book, "sites", amounts, lambda _, c: c.keyed("sites") and c.about_sites)
    if len(found) == 1:
        spare = (s for s in book.free if s not in found and names.may_hold_site_amounts(s))
        found += with_amounts(book.contents(found[0], "sites"), _readable(book, "sites", spare))
    return found


def _sources(book: OpenBook, _: Known) -> list[str]:
    """Plants feed the warehouses of their own workbook, not those of some other file."""
    wanted = names.is_upstream if "sites" in book.taken else names.is_sources
    sheets = list(filter(wanted, _named(book, "sources")))
    return _supply("sources", book, sheets, lambda sheet, _: names.is_sources(sheet))


def _demand(book: OpenBook, known: Known) -> list[str]:
    customers = known.get("customers")
    if customers is None or (customers.has_demand() and not customers.guesses_demand):
        return []

    def fit(sheet: str, found: Contents) -> bool:
        # The weights of products 1, 2 and 3 are not the demands of customers 1, 2 and 3.
        plain = not found.placed("customers") and found.speaks_of_demand
        named = names.named_for(sheet, "demand") or plain
        joins = found.names_rows_of(customers) or names.named_only_for(sheet, "demand")
        return named and found.fits("demand") and joins

    if customers.has_demand():
        return _pick(book, "demand", filter(names.is_demand, book.free), fit)
    others = [s for s in book.free if names.is_unnamed(s) or names.named_for(s, "customers")]
    found = _pick(book, "demand", _named(book, "demand"), fit, _is_demand)
    named = _readable(book, "demand", () if found else _named(book, "demand"))
    pairs = (
        _with_lines(book, [s]) for s, orders in named.items() if orders.names_rows_of(customers)
    )
    return (
        found
        or next((both for both in pairs if both[1:]), [])
        or _pick(book, "demand", others, fit)
    )


def _is_demand(sheet: str, _: Contents) -> bool:
    return names.is_demand(sheet)


def _locations(book: OpenBook, known: Known) -> list[str]:
    tables: tuple[TableName, ...] = ("customers", "sites", "sources")
    rough = [kind for kind in tables if kind in known and not known[kind].has_coordinates(kind)]
    lost = [known[kind] for kind in rough if not known[kind].placed(kind)]

    def naming(_: str, found: Contents) -> bool:
        return found.placed("locations") and any(table.names_rows_of(found) for table in lost)

    def finer(_: str, found: Contents) -> bool:
        return any(known[kind].placed_by(found, kind) for kind in rough)

    if not rough:
        return []
    fit = naming if lost else finer
    return _pick(book, "locations", _named(book, "locations"), fit, _plainly("locations")) or _pick(
        book, "locations", filter(names.is_unnamed, book.free), fit
    )


def _lanes(kind: TableName, book: OpenBook, known: Known) -> list[str]:
    sites = known.get("sites") or known.get("customers")
    to, origin = (
        (known.get("customers"), sites) if kind == "costs" else (sites, known.get("sources"))
    )
    if kind != "costs" and origin is None:
        return []

    def joins(_: str, found: Contents) -> bool:
        return to is not None and origin is not None and found.joins(kind, to, origin)

    def fit(sheet: str, found: Contents) -> bool:
        if kind == "costs" or names.is_inbound(sheet):
            return found.has_ends(kind) or joins(sheet, found)
        # The special rates of one plant are not the lanes of them all.
        assert origin is not None
        return joins(sheet, found) and origin.all_named_in(found, "sources")

    found = _pick(book, kind, _named(book, kind), fit, joins)
    nowhere = to is not None and not to.placed("customers") and "locations" not in known
    if not found and kind == "costs" and nowhere:
        found = _pick(book, kind, filter(names.is_unnamed, book.free), joins)
    return found


_FINDERS: dict[TableName, Callable[[OpenBook, Known], list[str]]] = {
    "sites": _sites,
    "sources": _sources,
    "demand": _demand,
    "locations": _locations,
    "costs": partial(_lanes, "costs"),
    "inbound_costs": partial(_lanes, "inbound_costs"),
}
# A table's sheet is judged against those before it.
ORDER: tuple[TableName, ...] = ("customers", *_FINDERS)
