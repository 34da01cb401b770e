"""Which lines are one customer's, and whether they should be added up at all.

A file may have a million lines, so cells are compared as *codes*: an array with an integer for each
line, equal where the cells say the same and -1 where they say nothing.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import fold, has
from fuzzyloc.inputs.cells.grid import RawTable, filled, not_given
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable
from fuzzyloc.inputs.columns.order_lines import OrderColumns, names_customers
from fuzzyloc.messages import Option

# A dated table is order history only if more than this share of its rows repeat a customer or
# place, since a plain list has a few repeats by mistake. The second share is for a date that may
# not be that of an order.
_FEW_REPEATS, _MANY_REPEATS = 0.05, 0.4
# How many lines at the top are looked at to judge how the whole file is written.
_TOP_LINES = 2000
_NO_DIGITS = re.compile(r"\D{3,}")


class LineGroups(NamedTuple):
    """The lines of a table, in the groups that are each to become one row."""

    # "customer", "place", or "none" if each row stands alone.
    by: str
    # For each line, its group. They are numbered in the order of the file.
    codes: Ints
    # For each line, one of its group that has the place.
    placed: Ints
    # The columns of the customer's id and name, where there are such.
    labels: dict[str, str]


def group_lines(
    table: SourceTable, log: MessageLog, order_columns: OrderColumns, settings: Settings
) -> LineGroups | None:
    """Return the lines by customer or by place, or None if the rows are to stay as they are."""
    grid, lines = table.grid, np.arange(len(table.grid))
    labels = _customer_labels(grid, order_columns)
    # With a column for each period, even a row that stands alone has amounts to add up.
    alone = LineGroups("none", lines, lines, labels) if order_columns.periods else None
    by = settings.sum_by or ("customer" if labels else "place")
    if table.kind != "customers" and by == "place":
        by = "customer" if labels else "none"
    if by == "none":
        return alone
    if not (order_columns.place if by == "place" else labels):
        if settings.sum_by:
            log.error(
                "nothing-to-sum-by",
                "{asked} finds no column for the {by}.",
                "Name it, as in {column}, or leave out {option}.",
                asked=Option("sum_by", by),
                by=by,
                column=table.column_option("town" if by == "place" else "id"),
                option=Option("sum_by"),
            )
        return alone
    place, placed = _joint_codes(grid, order_columns.place), lines
    if by == "place":
        codes = keys = pd.factorize(place)[0]
    else:
        who = _customer_codes(grid, labels)
        placed = _lines_with_place(who, place)
        codes = _pair_codes(who, place[placed])
        # Two shops may share a name, but an id is one customer's wherever it is served.
        keys = np.where(who < 0, -1 - codes, who) if order_columns.of_orders else codes
    repeats = 1 - np.count_nonzero(np.bincount(keys - keys.min())) / len(grid)
    if settings.sum_by or _is_history(order_columns, by, repeats, settings):
        return LineGroups(by, codes, placed, labels)
    share_places = order_columns.place and len(pd.unique(place)) < len(grid) / 2
    if order_columns.of_orders and by == "customer" and share_places:
        log.note(
            "each-line-stands",
            "no customer has two lines, so each line stands.",
            "{option} adds them up.",
            option=Option("sum_by", "place"),
        )
    elif repeats and order_columns.when.headers and not order_columns.periods:
        log.note(
            "read-as-a-list",
            "read as a list, a row each.",
            "If these are order lines, give {option}.",
            option=Option("sum_by", by),
        )
    return alone


def fill_from_orders(table: SourceTable, order_columns: OrderColumns) -> SourceTable:
    """Return the lines with each order's customer, place and date on all of its lines.

    Some shops write them only on the first.
    """
    grid, order = table.grid, order_columns.fields.get("order")
    top = grid.only(slice(_TOP_LINES))
    if not (order and order_columns.place and (_joint_codes(top, order_columns.place) < 0).any()):
        return table
    placed = _lines_with_place(
        _cell_codes(grid, order, exact=True), _joint_codes(grid, order_columns.place)
    )
    if not (placed != np.arange(len(grid))).any():
        return table
    columns = dict(grid.columns)
    labels = filter(None, map(order_columns.fields.get, ("id", "name")))
    for header in (*order_columns.place, *labels, *order_columns.when.headers):
        cells = columns[header]
        columns[header] = np.where(filled(cells), cells, cells[placed])
    return replace(table, grid=replace(grid, columns=columns))


def first_lines(codes: Ints) -> Ints:
    """Return the first line of each code. The codes must not be negative."""
    first = np.zeros(codes.max() + 1, np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def main_lines(grid: RawTable, header: str, codes: Ints, quantities: Floats) -> tuple[Ints, int]:
    """Return, for each group, a line whose cell in this column carries most of its quantity.

    The second result is the number of groups that have more than one such cell.
    """
    cells = _cell_codes(grid, header, exact=True)
    pairs = _pair_codes(codes, cells)
    first = first_lines(pairs)
    weight = np.where(cells[first] < 0, -np.inf, np.bincount(pairs, quantities))
    ranked = first[np.argsort(-weight, kind="stable")]
    mixed = np.bincount(codes[first][cells[first] >= 0]) > 1
    return ranked[first_lines(codes[ranked])], int(mixed.sum())


def _is_history(order_columns: OrderColumns, by: str, repeats: float, settings: Settings) -> bool:
    """Return whether the rows are a history to add up, given the share that repeat a group."""
    when = order_columns.when
    if order_columns.of_orders:
        return repeats > 0 or bool(when.headers and settings.period)
    if when.headers and when.doubtful:
        return repeats > _MANY_REPEATS
    if when.headers:
        return repeats > (_FEW_REPEATS if when.is_date else 0)
    return "product" in order_columns.fields and by == "customer" and repeats > 0


def _customer_labels(grid: RawTable, order_columns: OrderColumns) -> dict[str, str]:
    """Return the headers of the customer's id and name, without an id that is the line's own."""
    labels = {
        field: order_columns.fields[field]
        for field in ("id", "name")
        if field in order_columns.fields
    }
    header = labels.get("id")
    if header is None or names_customers(header) or "id" in order_columns.named:
        return labels
    # A bare id that never repeats numbers the lines, if anything else shows that they are lines.
    name = labels.get("name")
    named = name is not None and (
        names_customers(name)
        or _joint_codes(grid, [name, *order_columns.place]).max() < len(grid) / 2
    )
    lines = order_columns.of_orders or (named and order_columns.when.headers)
    order = order_columns.fields.get("order")
    if lines and (
        len(grid.coded(header)[1]) == len(grid) or _numbers_the_orders(grid, header, order, name)
    ):
        del labels["id"]
    return labels


def _numbers_the_orders(grid: RawTable, header: str, order: str | None, name: str | None) -> bool:
    """Return whether the id column identifies orders, and not customers.

    It does if it has as many different values as the order column, and a name column exists.
    """
    if order is None or name is None:
        return False
    return bool(
        _cell_codes(grid, header, exact=True).max() == _cell_codes(grid, order, exact=True).max()
    )


def _cell_codes(grid: RawTable, header: str, *, exact: bool = False) -> Ints:
    """Return the codes of a column. Unless `exact`, case, accents and spacing do not count."""
    codes, texts = grid.distinct(header)
    said = (t if exact else " ".join(fold(t).split()) for t in texts)
    keys = np.array([None if not_given(text) else text for text in said], object)
    return pd.factorize(keys)[0][codes]


def _pair_codes(one: Ints, other: Ints) -> Ints:
    """Return a code for each different pair of two codes, in the order of the file."""
    if len(one) > _TOP_LINES and one.min() >= 0 and _determines(one, other):
        return one
    return pd.factorize((one + 1) * (other.max() + 2) + other + 1, size_hint=2**14)[0]


def _determines(one: Ints, other: Ints) -> bool:
    """Return whether lines with equal codes in `one` have equal codes in `other` too.

    For example, a customer's id determines its town.
    """
    own = np.empty(one.max() + 1, other.dtype)
    own[one] = other
    return np.array_equal(own[one], other)


def _joint_codes(grid: RawTable, headers: Sequence[str]) -> Ints:
    """Return the codes of several columns together, with -1 where all their cells are empty."""
    codes = _cell_codes(grid, headers[0]) if headers else np.full(len(grid), -1)
    for header in headers[1:]:
        own = _cell_codes(grid, header)
        codes = np.where((codes < 0) & (own < 0), -1, _pair_codes(codes, own))
    return codes


def _customer_codes(grid: RawTable, labels: dict[str, str]) -> Ints:
    """Return the codes of the customers: by id, or by name where there is none."""
    who = np.full(len(grid), -1)
    if header := labels.get("id"):
        # Codes may differ only in case. Names typed line by line do so by accident.
        typed = not has(header, words.ID) and grid.mostly(header, _NO_DIGITS.fullmatch)
        who = _cell_codes(grid, header, exact=not typed)
    if "name" in labels and (who < 0).any():
        names = _cell_codes(grid, labels["name"])
        who = np.where((who < 0) & (names >= 0), who.max() + 1 + names, who)
    return who


def _lines_with_place(who: Ints, place: Ints) -> Ints:
    """Return, for each line, the line from which to take its place.

    That is the line itself, unless it has no place and the other lines with its code in `who` have
    just one between them: some exports give the place only once.
    """
    lines = np.arange(len(who))
    known, lacking = (who >= 0) & (place >= 0), (who >= 0) & (place < 0)
    if not (known.any() and lacking.any()):
        return lines
    one = np.full(who.max() + 1, -1)
    one[who[known]] = lines[known]
    one[who[known][place[known] != place[one[who[known]]]]] = -1
    return np.where(lacking & (one[who] >= 0), one[who], lines)
