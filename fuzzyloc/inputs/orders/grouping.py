"""Which lines are one customer's, and whether they should be added up at all."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.grid import RawTable, filled, not_given
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.vocabulary import fold
from fuzzyloc.inputs.orders.line_columns import names_customers
from fuzzyloc.inputs.orders.line_layout import Layout
from fuzzyloc.inputs.orders.place_names import place_names

# With a plain date and few repeats, or a doubtful one and not many, a table is a list with slips.
_FEW_REPEATS, _MANY_REPEATS = 0.05, 0.4
# Where to look for a habit of the whole file.
_TOP_LINES = 2000
_NO_DIGITS = re.compile(r"\D{3,}")


class Groups(NamedTuple):
    # "customer", "place", or "none" if each row stands alone.
    by: str
    # For each line, its group. They are numbered in the order of the file.
    codes: Ints
    # For each line, one of its group that has the place.
    placed: Ints
    # The columns of the customer's id and name, where there are such.
    labels: dict[str, str]


def group_lines(report: Report, layout: Layout, settings: Settings) -> Groups | None:
    """None if the rows are to stay as they are."""
    grid, lines = report.grid, np.arange(len(report.grid))
    labels = _labels(grid, layout)
    alone = Groups("none", lines, lines, labels) if layout.wide else None
    by = settings.sum_by or ("customer" if labels else "place")
    if report.kind != "customers" and by == "place":
        by = "customer" if labels else "none"
    if by == "none":
        return alone
    if not (layout.place if by == "place" else labels):
        if settings.sum_by:
            field = "town" if by == "place" else "id"
            report.problem(
                f"--sum-by {by} finds no column for the {by}. Name it, as in "
                f"{report.option(field)}, or leave out --sum-by."
            )
        return alone
    place, placed = _combined(grid, layout.place), lines
    if by == "place":
        codes = keys = pd.factorize(place)[0]
    else:
        who = _customers(grid, labels)
        placed = _only_places(who, place)
        codes = _paired(who, place[placed])
        # Two shops may share a name, but an id is one customer's wherever it is served.
        keys = np.where(who < 0, -1 - codes, who) if layout.of_orders else codes
    repeats = 1 - np.count_nonzero(np.bincount(keys - keys.min())) / len(grid)
    if settings.sum_by or _is_history(layout, by, repeats, settings):
        return Groups(by, codes, placed, labels)
    if (
        layout.of_orders
        and by == "customer"
        and len(pd.unique(place)) < len(grid) / 2
        and layout.place
    ):
        report.note("no customer has two lines, so each line stands. --sum-by place adds them up.")
    elif repeats and layout.when.headers and not layout.wide:
        report.note(f"read as a list, a row each. If these are order lines, give --sum-by {by}.")
    return alone


def fill_from_orders(report: Report, layout: Layout) -> None:
    """Some shops write the customer and the address only on the first line of each order."""
    grid, order = report.grid, layout.columns.get("order")
    top = grid.only(slice(_TOP_LINES))
    if not (order and layout.place and (_combined(top, layout.place) < 0).any()):
        return
    placed = _only_places(_codes(grid, order, exact=True), _combined(grid, layout.place))
    if not (placed != np.arange(len(grid))).any():
        return
    columns = dict(grid.columns)
    labels = filter(None, map(layout.columns.get, ("id", "name")))
    for header in (*layout.place, *labels, *layout.when.headers):
        cells = columns[header]
        columns[header] = np.where(filled(cells), cells, cells[placed])
    report.grid = replace(grid, columns=columns)


def merge_places(choice: Choice, points: Floats, kept: Mask) -> tuple[Ints, list[str]]:
    """With the demand in another table: the first row at each row's place, and its name."""
    report, rows = choice.report, np.arange(len(points))
    places = place_names(report.grid, choice.columns)
    names = places.written() if places else [f"{y:g}, {x:g}" for x, y in points.tolist()]
    codes = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    merged = kept & (codes >= 0)
    first = rows.copy()
    if merged.any():
        first[merged] = rows[merged][first_lines(codes[merged])[codes[merged]]]
    left = counted((first == rows)[kept].sum(), "place")
    report.note(f"{counted(kept.sum(), 'customer')} summed to {left}.")
    return first, names


def _is_history(layout: Layout, by: str, repeats: float, settings: Settings) -> bool:
    when = layout.when
    if layout.of_orders:
        return repeats > 0 or bool(when.headers and settings.period)
    if when.headers:
        return repeats > (_MANY_REPEATS if when.doubtful else _FEW_REPEATS * when.is_date)
    return "product" in layout.columns and by == "customer" and repeats > 0


def _labels(grid: RawTable, layout: Layout) -> dict[str, str]:
    labels = {field: layout.columns[field] for field in ("id", "name") if field in layout.columns}
    header = labels.get("id")
    if header is None or names_customers(header) or "id" in layout.named:
        return labels
    # A bare id that never repeats numbers the lines, if anything else shows that they are lines.
    name = labels.get("name")
    named = name is not None and (
        names_customers(name) or _combined(grid, [name, *layout.place]).max() < len(grid) / 2
    )
    lines = layout.of_orders or (named and layout.when.headers)
    order = layout.columns.get("order")
    if lines and (len(grid.coded(header)[1]) == len(grid) or _numbers(grid, header, order, name)):
        del labels["id"]
    return labels


def _numbers(grid: RawTable, header: str, order: str | None, name: str | None) -> bool:
    """Whether the id is another number of each order, beside the name of its customer."""
    if order is None or name is None:
        return False
    return bool(_codes(grid, header, exact=True).max() == _codes(grid, order, exact=True).max())


def _codes(grid: RawTable, header: str, *, exact: bool = False) -> Ints:
    """Equal for cells that say the same, and -1 where they say nothing."""
    codes, texts = grid.distinct(header)
    said = (t if exact else " ".join(fold(t).split()) for t in texts)
    keys = np.array([None if not_given(text) else text for text in said], object)
    return pd.factorize(keys)[0][codes]


def _paired(one: Ints, other: Ints) -> Ints:
    """A number for each different pair, in the order of the file."""
    if len(one) > _TOP_LINES and one.min() >= 0 and _decides(one, other):
        return one
    return pd.factorize((one + 1) * (other.max() + 2) + other + 1, size_hint=2**14)[0]


def _decides(one: Ints, other: Ints) -> bool:
    """Whether equal numbers of `one` have equal ones of the `other`, as an id has one town."""
    own = np.empty(one.max() + 1, other.dtype)
    own[one] = other
    return np.array_equal(own[one], other)


def _combined(grid: RawTable, headers: Sequence[str]) -> Ints:
    """-1 where every one of the cells is empty."""
    codes = _codes(grid, headers[0]) if headers else np.full(len(grid), -1)
    for header in headers[1:]:
        own = _codes(grid, header)
        codes = np.where((codes < 0) & (own < 0), -1, _paired(codes, own))
    return codes


def _customers(grid: RawTable, labels: dict[str, str]) -> Ints:
    """By id, or by name where there is none."""
    who = np.full(len(grid), -1)
    if header := labels.get("id"):
        # Codes may differ only in case. Names typed line by line do so by accident.
        typed = not has(header, words.ID) and grid.mostly(header, _NO_DIGITS.fullmatch)
        who = _codes(grid, header, exact=not typed)
    if "name" in labels and (who < 0).any():
        names = _codes(grid, labels["name"])
        who = np.where((who < 0) & (names >= 0), who.max() + 1 + names, who)
    return who


def _only_places(who: Ints, place: Ints) -> Ints:
    """A line with no place is at its customer's, if that has just one: exports give it once."""
    lines = np.arange(len(who))
    known, lacking = (who >= 0) & (place >= 0), (who >= 0) & (place < 0)
    if not (known.any() and lacking.any()):
        return lines
    one = np.full(who.max() + 1, -1)
    one[who[known]] = lines[known]
    one[who[known][place[known] != place[one[who[known]]]]] = -1
    return np.where(lacking & (one[who] >= 0), one[who], lines)


def first_lines(codes: Ints) -> Ints:
    first = np.zeros(codes.max() + 1, np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def main_lines(grid: RawTable, header: str, codes: Ints, quantities: Floats) -> tuple[Ints, int]:
    """A line with the cell that carries most of each group's quantity; and how many had others."""
    cells = _codes(grid, header, exact=True)
    pairs = _paired(codes, cells)
    first = first_lines(pairs)
    weight = np.where(cells[first] < 0, -np.inf, np.bincount(pairs, quantities))
    ranked = first[np.argsort(-weight, kind="stable")]
    mixed = np.bincount(codes[first][cells[first] >= 0]) > 1
    return ranked[first_lines(codes[ranked])], int(mixed.sum())
