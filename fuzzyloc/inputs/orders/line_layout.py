"""Whether a table is order history, and how it is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.domain.fields import case_columns
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.footer import is_total
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import marks, number
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import find_amount, is_amount, unread_numbers
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.fields import named_columns
from fuzzyloc.inputs.columns.ids import current_site_fit, find_labels
from fuzzyloc.inputs.columns.meanings import GUESS, rank
from fuzzyloc.inputs.columns.places import find_place
from fuzzyloc.inputs.orders.dates.wide import period_columns
from fuzzyloc.inputs.orders.line_columns import (
    When,
    find_roles,
    find_when,
    is_quantity,
    may_be_lines,
    names_customers,
    preferred_amount,
    shipped_from,
)
from fuzzyloc.inputs.orders.place_names import place_headers

_SAMPLE_ROWS = 600


@dataclass(frozen=True, eq=False)
class Layout:
    # Field to header.
    columns: Mapping[str, str]
    # The fields that the user has named a column for, or none.
    named: Mapping[str, str]
    when: When
    # The columns that are each one period's amounts.
    wide: list[str]
    # The columns of numbers that nothing reads.
    unread: list[str]
    # What is wrong with the choice of columns, should these prove to be order lines.
    problems: list[str]
    # The amounts that might as well have been the demand.
    passed_over: list[str]

    @property
    def place(self) -> list[str]:
        return place_headers(self.columns)

    @property
    def of_orders(self) -> bool:
        return "order" in self.columns or self.when.of_orders

    def of_buyers(self, *, summed: bool) -> bool:
        labels = (self.columns.get(field, "") for field in ("id", "name"))
        if summed:
            return self.of_orders or self.when.is_date
        return self.of_orders and any(map(names_customers, labels))


def find_layout(report: Report, settings: Settings) -> Layout | None:
    """None if no header speaks of orders, dates, periods or products."""
    grid, named = report.grid, named_columns(settings.column, report.kind)
    wide = [] if "demand" in named else period_columns(grid.columns)
    asked = settings.sum_by in ("customer", "place") or settings.period is not None
    if not len(grid) or not (
        wide or asked or named.keys() & {"order", "date", "product"} or may_be_lines(grid)
    ):
        return None
    sample = grid.only(slice(None, None, len(grid) // _SAMPLE_ROWS + 1))
    wide = _with_amounts(sample, grid, wide)
    choice = _choose(sample, report.kind, settings, wide)
    if wide and (own := choice.columns.get("demand")):
        if settings.period not in (None, "year") or _is_their_total(sample, own, wide):
            del choice.columns["demand"]
        else:
            wide = []
    when = find_when(choice, sure=asked or bool({"order", "product"} & choice.columns.keys()))
    if wide and when.unit != "year":
        when = When()
    problems = [] if wide else choice.report.problems
    unread = unread_numbers(choice)
    others = _rivals(choice, unread) if not wide and "demand" not in choice.named else []
    if "order" in choice.columns or when.of_orders:
        _find_depot(choice)
    return Layout(choice.columns, choice.named, when, wide, unread, problems, others)


def is_dated(sample: RawTable, kind: str, settings: Settings) -> bool:
    return bool(find_when(_choose(sample, kind, settings, []), sure=False).headers)


def _choose(sample: RawTable, kind: str, settings: Settings, wide: list[str]) -> Choice:
    others = {header: cells for header, cells in sample.columns.items() if header not in wide}
    choice = Choice(Report(replace(sample, columns=others, notes=()), kind), settings.column)
    if kind == "customers":
        find_place(choice, settings.crs)
    _find_quantity(choice)
    find_roles(choice)
    if kind == "customers":
        plain = Choice(Report(choice.grid, kind), settings.column)
        find_labels(plain)
        if "current_site" in plain.columns:
            choice.columns["current_site"] = plain.columns["current_site"]
    if "demand" not in choice.columns and not wide:
        for field in case_columns("demand"):
            choice.columns.pop(field, None)
    return choice


def _find_quantity(choice: Choice) -> None:
    """Most exports have a count and a weight, and to ask would stop nearly all of them."""
    amounts = [h for h in choice.free() if choice.grid.mostly(h, is_amount)]
    ranks = {h: fit for h in amounts if (fit := rank("demand", h)) is not None}
    best = [h for h, fit in ranks.items() if GUESS <= fit == min(ranks.values())]
    plain = not any(has(header, words.CORNER) for header in best)
    if plain and (chosen := preferred_amount(best)):
        choice.barred = set(best) - {chosen}
    if any(is_quantity(header) and header not in ranks for header in amounts):
        choice.barred |= set(best)
    find_amount(choice, "demand")
    choice.barred = set()


def _rivals(choice: Choice, unread: list[str]) -> list[str]:
    guessed = not has(choice.columns.get("demand", "demand"), words.DEMAND)
    return [h for h in unread if guessed and rank("demand", h)]


def _find_depot(choice: Choice) -> None:
    """The warehouse of an order is the one that served it."""
    if "current_site" not in choice.columns:
        found = choice.best("current_site", lambda h: 2 if shipped_from(h) else current_site_fit(h))
        choice.take("current_site", found, any_will_do=True)


def _with_amounts(sample: RawTable, grid: RawTable, wide: list[str]) -> list[str]:
    """Without the empty columns at either end, which are months yet to come."""
    filled = [n for n, header in enumerate(wide) if grid.sample(header)]
    if not filled or not all(sample.mostly(h, is_amount) for h in wide if sample.sample(h)):
        return []
    return wide[filled[0] : filled[-1] + 1]


def _is_their_total(sample: RawTable, header: str, wide: list[str]) -> bool:
    def total(column: str) -> float:
        texts = sample.texts(column)
        return float(np.nansum([number(text, (marks(text) or ".")[0]) for text in texts]))

    if is_total(header) or has(header, words.TOTAL):
        return True
    whole = sum(map(total, wide))
    return bool(np.isclose(total(header), (whole, whole / len(wide)), rtol=0.01).any())
