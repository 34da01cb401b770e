"""Whether a table is order history, and how it is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.footer import is_total
from fuzzyloc.inputs.cells.grid import Grid
from fuzzyloc.inputs.cells.numbers import marks, number
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import find_amount, is_amount, unread_numbers
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.fields import corner_fields, named_columns
from fuzzyloc.inputs.columns.ids import find_labels
from fuzzyloc.inputs.columns.places import find_place
from fuzzyloc.inputs.orders.dates.wide import period_columns
from fuzzyloc.inputs.orders.line_columns import When, find_roles, find_when, may_be_lines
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

    @property
    def place(self) -> list[str]:
        return place_headers(self.columns)

    @property
    def of_orders(self) -> bool:
        return "order" in self.columns or self.when.of_orders


def find_layout(report: Report, settings: Settings) -> Layout | None:
    """None if no header speaks of orders, dates, periods or products."""
    grid, named = report.grid, named_columns(settings.column, report.kind)
    wide = [] if "demand" in named else period_columns(grid.columns)
    asked = settings.sum_by in ("customer", "place") or settings.period is not None
    if not (wide or asked or named.keys() & {"order", "date", "product"} or may_be_lines(grid)):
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
    return Layout(choice.columns, choice.named, when, wide, unread_numbers(choice), problems)


def _choose(sample: Grid, kind: str, settings: Settings, wide: list[str]) -> Choice:
    others = {header: cells for header, cells in sample.columns.items() if header not in wide}
    choice = Choice(Report(replace(sample, columns=others, notes=()), kind), settings.column)
    if kind == "customers":
        find_place(choice, settings.crs)
    find_amount(choice, "demand")
    find_roles(choice)
    if kind == "customers":
        plain = Choice(Report(choice.grid, kind), settings.column)
        find_labels(plain)
        if "current_site" in plain.columns:
            choice.columns["current_site"] = plain.columns["current_site"]
    if "demand" not in choice.columns and not wide:
        for field in corner_fields("demand"):
            choice.columns.pop(field, None)
    return choice


def _with_amounts(sample: Grid, grid: Grid, wide: list[str]) -> list[str]:
    """Without the empty columns at either end, which are months yet to come."""
    filled = [n for n, header in enumerate(wide) if grid.sample(header)]
    if not filled or not all(sample.mostly(h, is_amount) for h in wide if sample.sample(h)):
        return []
    return wide[filled[0] : filled[-1] + 1]


def _is_their_total(sample: Grid, header: str, wide: list[str]) -> bool:
    def total(column: str) -> float:
        texts = sample.texts(column)
        return float(np.nansum([number(text, (marks(text) or ".")[0]) for text in texts]))

    if is_total(header) or has(header, words.TOTAL):
        return True
    whole = sum(map(total, wide))
    return bool(np.isclose(total(header), (whole, whole / len(wide)), rtol=0.01).any())
