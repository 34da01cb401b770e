"""Matching the columns of order history: who ordered how much of what, and when.

History comes as a line for each order, or as a column for each period. The fields are matched by
the same `ColumnMatcher` as any others, with their `line_patterns`, on a sample of the rows. Whether
the lines are then added up is decided in `orders/`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import PLACE_FIELDS, TableName, case_columns
from fuzzyloc.domain.headers import GUESS
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import fold, has, tokens
from fuzzyloc.inputs.cells.amounts import is_amount
from fuzzyloc.inputs.cells.dates import TIME_UNITS, month_names, parse_date
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import rough_total
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.columns.matcher import (
    ColumnMatcher,
    header_rank,
    line_header_rank,
    match_amount,
    named_columns,
    unread_numbers,
)
from fuzzyloc.inputs.columns.places import match_place
from fuzzyloc.inputs.conventions import is_shopify_order
from fuzzyloc.messages import Message

# The columns are chosen from about this many lines, since there may be a million.
_SAMPLE_ROWS = 600
_COUNT = words.words("quantity qty cantidad quantite qte menge quantidade qtd qtde quantita qta")
_A_DATE = re.compile(r"date|datum|fecha|\b(?:data|day|dia|jour|dt|at|on|time|timestamp|\w+dat)\b")
_OF_A_SALE = re.compile(
    f"{words.ORDER_SPELLING}|sale|purchase|venta|venda|vente|compra|audat|fkdat"
)
_OF_A_DELIVERY = re.compile(
    ""
    "ship|deliver|d[ie]spatch|pickup|posting|document|doc|entrega|envio|livraison|liefer|versand|beleg"
    "|buchung|consegna|spedizione|emissao|budat|wadat"
)
# A customer list has such dates, and they say nothing about its demand.
_OF_A_CUSTOMER = re.compile(
    r"since|birth|last|first|updat|modif|join|sign|regist|open|found|contract|expir|valid|visit"
    r"|alta|nacim|naissance|geburt|seit|depuis|desde|ultim|dernier|letzte|cadastro"
)
_PLAIN_DATE = words.words("date datum fecha data day dia jour time timestamp datetime dt")
_PERIOD = words.words("period periods periode periodo season bucket")
_ABOUT_PERIODS = words.ID | words.NAME | words.words("fiscal calendar time order sales of the")

# A second Jan under another year is called "Jan (2)".
REPEATED_HEADER = re.compile(r"(.*) \((\d)\)")
_PEOPLE = words.words(
    "population pop inhabitants residents poblacion habitantes habitants einwohner bevolkerung "
    "bevoelkerung populacao popolazione abitanti"
)
_SALES = words.words("sales revenue turnover ventas vendas ventes umsatz absatz vendite forecast")
_NO_DEMAND = words.COST | words.CAPACITY | words.DISTANCE | words.OTHER_MEASURE | _PEOPLE
_END_WORDS = (words.LOW | words.HIGH | words.GLOOMY | words.HOPEFUL) - {"l", "h"}
# W1 and W2 may be warehouses, and S1 and S2 sites. So many of them are the parts of a year.
_LETTERED = re.compile(r"([hmstwy])\W?\d+")
_IN_A_YEAR = {"t": (4,), "m": (12, 24, 36), "w": (52, 53)}


class DateColumns(NamedTuple):
    """The columns that date a line: one, or those of a year and of its month, week or quarter."""

    headers: tuple[str, ...] = ()
    # What a bare number counts.
    unit: str = ""
    # Whether it holds dates and not periods, and whether they are those of orders or deliveries.
    is_date: bool = False
    of_orders: bool = False
    # Whether it may not date orders at all: "Created at" may be when the customer signed up.
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class OrderColumns:
    """The columns of a table that may be order history.

    Attributes:
        fields: The header of each field.
        named: The fields that the user has named a column for, or none.
        when: The columns that date each line.
        periods: The columns that are each one period's amounts.
        unread: The columns of numbers that nothing reads.
        errors: What is wrong with the choice of columns, should these prove to be order lines.
        runners_up: The amounts that might as well have been the demand.
    """

    fields: Mapping[str, str]
    named: Mapping[str, str]
    when: DateColumns
    periods: list[str]
    unread: list[str]
    errors: tuple[Message, ...]
    runners_up: list[str]

    @property
    def place(self) -> list[str]:
        """The headers that say where a line's goods are delivered."""
        return place_headers(self.fields)

    @property
    def of_orders(self) -> bool:
        """Whether the lines have an order's number or date."""
        return "order" in self.fields or self.when.of_orders

    def of_buyers(self, *, summed: bool) -> bool:
        """Return whether the rows are people who placed orders, and not places."""
        if summed:
            return self.of_orders or self.when.is_date
        labels = (self.fields.get(name, "") for name in ("id", "name"))
        return self.of_orders and any(map(names_customers, labels))


def match_order_columns(table: SourceTable, settings: Settings) -> OrderColumns | None:
    """Return the table's columns as order history, or None if nothing suggests that it is."""
    grid, named = table.grid, named_columns(settings.column, table.kind)
    periods = [] if "demand" in named else period_columns(grid.columns)
    asked = settings.sum_by in ("customer", "place") or settings.period is not None
    suggested = periods or asked or named.keys() & {"order", "date", "product"}
    if not len(grid) or not (suggested or _may_be_lines(grid)):
        return None
    sample = grid.only(slice(None, None, len(grid) // _SAMPLE_ROWS + 1))
    periods = _with_amounts(sample, grid, periods)
    matcher = _match_line_fields(sample, table.kind, settings, periods)
    columns = matcher.columns
    if periods and (demand := columns.get("demand")):
        if settings.period not in (None, "year") or _is_their_total(sample, demand, periods):
            del columns["demand"]
        else:
            periods = []
    when = _match_dates(matcher, sure=asked or "order" in columns or "product" in columns)
    if periods and when.unit != "year":
        when = DateColumns()
    matched = matcher.matched(matcher.table)
    unread = unread_numbers(matched)
    demand_is_a_guess = not has(columns.get("demand", "demand"), words.DEMAND)
    runners_up = []
    if demand_is_a_guess and not periods and "demand" not in named:
        runners_up = [header for header in unread if header_rank("demand", header)]
    if ("order" in columns or when.of_orders) and "current_site" not in columns:
        matcher.match("current_site", _depot_rank, any_will_do=True)
    errors = () if periods else matched.errors
    return OrderColumns(columns, named, when, periods, unread, errors, runners_up)


def is_dated(sample: RawTable, kind: TableName, settings: Settings) -> bool:
    """Return whether the rows have dates or periods."""
    return bool(_match_dates(_match_line_fields(sample, kind, settings, []), sure=False).headers)


def names_orders(header: str) -> bool:
    """Return whether the header is that of an order's or a shipment's number."""
    return line_header_rank("order", header) is not None


def names_customers(header: str) -> bool:
    """Return whether the header speaks of a customer or a shop, unlike a bare id or name."""
    ranks = line_header_rank("id", header), line_header_rank("name", header)
    return any(rank is not None and rank <= 3 for rank in ranks)


def names_depots(header: str) -> bool:
    """Return whether the header is that of the warehouse that shipped a line."""
    return line_header_rank("current_site", header) is not None


def place_headers(columns: Mapping[str, str]) -> list[str]:
    """Return the headers of the fields that say where a row is."""
    return list(dict.fromkeys(columns[field] for field in PLACE_FIELDS if field in columns))


# Who ordered how much of what


def _may_be_lines(grid: RawTable) -> bool:
    """Return whether a header speaks of orders, products or time. No cell is read for this."""
    return any(
        names_orders(header)
        or line_header_rank("product", header) is not None
        or _date_rank(header) is not None
        or _period_unit(header) is not None
        for header in grid.columns
    )


def _match_line_fields(
    sample: RawTable, kind: TableName, settings: Settings, periods: list[str]
) -> ColumnMatcher:
    """Match every field but the date, among the columns that are not periods."""
    others = {header: cells for header, cells in sample.columns.items() if header not in periods}
    table = SourceTable(kind, replace(sample, columns=others))
    matcher = ColumnMatcher(table, settings.column)
    if kind == "customers":
        match_place(matcher, settings.crs)
    _match_quantity(matcher)
    _match_order_and_customer(matcher)
    if kind == "customers":
        as_list = ColumnMatcher(table, settings.column)
        as_list.match("current_site")
        if header := as_list.columns.get("current_site"):
            matcher.columns["current_site"] = header
    if "demand" not in matcher.columns and not periods:
        for column in case_columns("demand"):
            matcher.columns.pop(column, None)
    return matcher


def _match_quantity(matcher: ColumnMatcher) -> None:
    """Match the demand, preferring a line's count to its weight and that to other amounts.

    Most exports have both a count and a weight, and to ask would stop nearly all of them.
    """
    amounts = [header for header in matcher.free() if matcher.grid.mostly(header, is_amount)]
    ranks = {h: rank for h in amounts if (rank := header_rank("demand", h)) is not None}
    guesses = [header for header, rank in ranks.items() if GUESS <= rank == min(ranks.values())]
    has_cases = any(has(header, words.CORNER) for header in guesses)
    if not has_cases and (preferred := _preferred_amount(guesses)):
        matcher.barred = set(guesses) - {preferred}
    if any(line_header_rank("demand", header) == 0 and header not in ranks for header in amounts):
        matcher.barred |= set(guesses)
    match_amount(matcher, "demand")
    matcher.barred = set()
    if "demand" not in matcher.columns:
        matcher.match("demand", partial(_line_rank, matcher.grid, "demand"))


def _preferred_amount(headers: list[str]) -> str | None:
    """Return, of a line's rival amounts, the one called its quantity, or else its weight."""
    found = ([h for h in headers if has(h, group)] for group in (_COUNT, words.WEIGHT))
    return next((own[0] for own in found if len(own) == 1), None)


def _match_order_and_customer(matcher: ColumnMatcher) -> None:
    """Match the order, the product, and the customer's id and name."""
    for name in ("order", "product", "id", "name"):
        matcher.match(name, partial(_line_rank, matcher.grid, name), any_will_do=True)
    has_customer_id = line_header_rank("id", matcher.columns.get("id", "")) in (0, 1)
    name_is_a_shop = line_header_rank("name", matcher.columns.get("name", "")) == 3
    if has_customer_id and name_is_a_shop and "name" not in matcher.named:
        del matcher.columns["name"]  # the store or market in which that customer bought


def _line_rank(grid: RawTable, name: str, header: str) -> float | None:
    """Rank a column as a field of order lines, unless it is empty."""
    if name == "order" and is_shopify_order(grid, header):
        return GUESS
    rank = line_header_rank(name, header)
    return rank if rank is not None and grid.sample(header) else None


def _depot_rank(header: str) -> float | None:
    """Rank a column as the current site, counting the warehouse that shipped an order as one."""
    rank = line_header_rank("current_site", header)
    return header_rank("current_site", header) if rank is None else rank


# When


def _match_dates(matcher: ColumnMatcher, *, sure: bool) -> DateColumns:
    """Return the columns that date each line: a date if there is one, else a period.

    `sure` says that these are order lines, so that any column of dates will do.
    """
    grid = matcher.grid
    if "date" in matcher.named:
        if (header := matcher.columns.get("date")) is None:
            return DateColumns()
        unit = _period_unit(header)
        return DateColumns((header,), unit or "", is_date=unit is None, of_orders=True)
    of_customers = any(map(names_customers, matcher.columns.values()))

    def ranking(header: str) -> int | None:
        """Rank a column as the date. The vaguer its header, the more its cells must show."""
        rank = _date_rank(header)
        if not grid.sample(header) or _OF_A_CUSTOMER.search(fold(header)):
            return None
        if rank is None:
            plausible = sure or "creat" in fold(header)
            return 4 if plausible and _holds_dates(grid, header, figures=False) else None
        if rank == 3:
            plausible = sure or of_customers or "creat" in fold(header)
            return 3 if plausible and _holds_dates(grid, header, figures=True) else None
        called_so = has(header, words.words("date datum fecha"))
        return rank if called_so or _holds_dates(grid, header, figures=True) else None

    if not (dates := matcher.best("date", ranking)):
        return _period_parts(grid, matcher.free())
    header = min(dates, key=lambda header: "creat" not in fold(header))
    rank = _date_rank(header)
    return DateColumns(
        (header,), is_date=True, of_orders=rank in (0, 1), doubtful=rank in (3, None)
    )


def _period_parts(grid: RawTable, headers: list[str]) -> DateColumns:
    """Return, of these columns, those that together name a period, such as Year and Month."""
    by_unit = {_period_unit(header): header for header in reversed(headers) if grid.sample(header)}
    year = by_unit.get("year")
    day = next((header for header in headers if tokens(header) == ("day",)), None)
    for named_unit in ("month", "week", "quarter", "half-year", ""):
        if (header := by_unit.get(named_unit)) is None:
            continue
        if not year:
            return DateColumns((header,), named_unit)
        unit = named_unit or _counted_unit(grid, header)
        if unit == "month" and day:
            return DateColumns((year, header, day), unit)
        if unit:
            return DateColumns((year, header), unit)
    return DateColumns((year,), "year") if year else DateColumns()


def _date_rank(header: str) -> int | None:
    """Rank a header as a date: 0 of a sale, 1 of a delivery, 2 a bare date and 3 any other."""
    text = " ".join(words.tokens(header))
    if not _A_DATE.search(text):
        return None
    if set(text.split()) <= _PLAIN_DATE:
        return 2
    if _OF_A_SALE.search(text):
        return 0
    return 1 if _OF_A_DELIVERY.search(text) else 3


def _holds_dates(grid: RawTable, header: str, *, figures: bool) -> bool:
    """Return whether most of a column's cells are days.

    Without `figures`, a run of digits is no date: 45292 is a postcode too.
    """
    months = month_names(grid.sample(header))

    def is_day(text: str) -> bool:
        """Return whether one cell can be read as a day."""
        readings, rest = parse_date(text, months)
        plain = figures or not (rest or text.replace(".", "", 1).isdecimal())
        return plain and any(span.unit == "day" for span in readings.values())

    return grid.mostly(header, is_day)


def _period_unit(header: str) -> str | None:
    """Return the unit of time that a header names, such as "month" for "Fiscal month".

    The result is "" for a header such as "Period", and None for one that is not about periods.
    """
    found = set(words.tokens(header))
    units = {TIME_UNITS[word] for word in found & TIME_UNITS.keys() if len(word) > 1}
    if not (units or found & _PERIOD) or not found <= TIME_UNITS.keys() | _PERIOD | _ABOUT_PERIODS:
        return None
    return next((u for u in ("week", "month", "quarter", "half-year", "year") if u in units), "")


def _counted_unit(grid: RawTable, header: str) -> str:
    """Guess a period column's unit from how many values it has: 12 gives "month". "" if unclear."""
    count = len(set(grid.texts(header)) - {""})
    return {2: "half-year", 4: "quarter", 12: "month", 52: "week", 53: "week"}.get(count, "")


# A column for each period


def period_columns(headers: Iterable[str]) -> list[str]:
    """Return the headers that are one amount in different periods, as Qty Jan and Qty Feb are."""
    headers = list(headers)
    months = month_names(" ".join(words.tokens(header)) for header in headers)
    series: dict[tuple[frozenset[str], str], list[str]] = defaultdict(list)
    for header in headers:
        if header.isdecimal() and len(header) not in (4, 6):
            continue
        readings, rest = parse_date(period_text(header), months)
        if readings:
            series[frozenset(rest), next(iter(readings.values())).unit].append(header)
    if any(stem & _END_WORDS for stem, _ in series):
        return []
    ranks = {
        key: (rank, -len(found))
        for key, found in series.items()
        if len(found) > 1
        and (rank := _series_rank(*key)) is not None
        and not _are_numbered_things(found)
    }
    return series[min(ranks, key=ranks.__getitem__)] if ranks else []


def period_text(header: str) -> str:
    """Return a header as a text to read a date from, without its unit or mark of a repeat."""
    header = repeat[1] if (repeat := REPEATED_HEADER.fullmatch(header)) else header
    return header if ":" in header else " ".join(words.tokens(re.sub(r"\(\D*\)", "", header)))


def _series_rank(stem: frozenset[str], unit: str) -> int | None:
    """Rank a series of period columns as the demand, by the words beside their dates."""
    if stem & _NO_DEMAND:
        return None
    for rank, group in enumerate((words.DEMAND, words.AMOUNT)):
        if stem & group:
            return rank
    if stem <= words.FILLER:
        return 2
    if stem & _SALES:
        return 3
    return None if unit == "year" else 4


def _are_numbered_things(headers: list[str]) -> bool:
    """Return whether headers such as W1 and W2 number things, such as warehouses, not periods.

    They are periods only if there are as many as the calendar has, such as 52 or 53 for W.
    """
    found = _LETTERED.fullmatch(period_text(headers[0]))
    return found is not None and len(headers) not in _IN_A_YEAR.get(found[1], ())


def _with_amounts(sample: RawTable, grid: RawTable, periods: list[str]) -> list[str]:
    """Return the period columns if they hold amounts, less empty ones at either end.

    Those are months yet to come.
    """
    filled = [n for n, header in enumerate(periods) if grid.sample(header)]
    if not filled or not all(sample.mostly(h, is_amount) for h in periods if sample.sample(h)):
        return []
    return periods[filled[0] : filled[-1] + 1]


def _is_their_total(sample: RawTable, header: str, periods: list[str]) -> bool:
    """Return whether a column is the sum or the mean of the period columns."""
    if has(header, words.TOTAL):
        return True
    whole = sum(rough_total(sample.texts(period)) for period in periods)
    own = rough_total(sample.texts(header))
    return bool(np.isclose(own, (whole, whole / len(periods)), rtol=0.01).any())
