"""The lines of a table as numbers: how much, and in which period."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.orders.dates.periods import Periods
from fuzzyloc.inputs.orders.dates.timing import place_in_periods, read_timing, why_undated
from fuzzyloc.inputs.orders.line_layout import Layout
from fuzzyloc.inputs.orders.quantities import (
    net_returns,
    note_mixtures,
    note_returns,
    read_quantities,
)


class Lines(NamedTuple):
    # Corner x column of amounts x line, with one corner unless a cell holds a triangle.
    quantities: Floats
    # Column x line: the period, or -1 for what is left out.
    period_of: Ints
    periods: Periods | None
    # The low and high columns that the table has, by field.
    ends: dict[str, Floats]
    # The columns that mark a line as a return.
    marked_by: list[str]

    def means(self, amounts: sparse.csr_array) -> Floats:
        """From customer x period, over the periods that count."""
        counted = self.periods.counted if self.periods else np.ones(1, bool)
        return amounts @ counted.astype(float) / counted.sum()


def read_lines(report: Report, layout: Layout, settings: Settings) -> Lines | None:
    """None if the report gains a problem."""
    numbers, header = Numbers(report, settings.decimal), layout.columns.get("demand")
    quantities = _quantities(report, layout, numbers)
    quantities, marked_by = net_returns(report, quantities) if header else (quantities, [])
    mode = quantities[len(quantities) // 2]
    ends = {
        field: read_quantities(report, numbers, own, [header or own])[0]
        for field in ("demand_low", "demand_high")
        if (own := layout.columns.get(field))
    }
    timing = read_timing(report, layout, settings)
    if report.problems:
        return None
    faults: list[tuple[str, Mask, Callable[[int], str]]] = [
        ("quantity", np.isnan(mode[0]), lambda _: f"{header} holds no number. Fill it in")
    ]
    if timing:
        faults.append(("date", timing.undated, partial(why_undated, report, layout, timing)))
    keep = _complete(report, faults, mode, settings)
    if report.problems:
        return None
    periods, index = None, np.full(mode.shape, -1)
    if timing:
        dates = timing.dates._replace(codes=timing.dates.codes[:, keep])
        periods, index[:, keep] = place_in_periods(report, layout, dates, settings)
    else:
        index[:, keep] = 0
        if settings.period:
            report.note(f"there are no dates, so the sums are taken as one {settings.period}'s.")
    if not layout.wide:
        ends = {field: np.where(np.isnan(own), mode[0], own) for field, own in ends.items()}
    note_returns(report, mode[index >= 0], marked_by)
    note_mixtures(report, layout.columns.get("product"), header)
    return Lines(np.nan_to_num(quantities), index, periods, ends, marked_by)


def _quantities(report: Report, layout: Layout, numbers: Numbers) -> Floats:
    if layout.wide:
        columns = [read_quantities(report, numbers, h, layout.wide) for h in layout.wide]
        amounts = np.stack(np.broadcast_arrays(*columns), axis=1)
        if (empty := np.isnan(amounts[0]).any(axis=0)).any() and not report.problems:
            report.note(f"a period with no number is one of no demand, in {report.rows(empty, 3)}.")
        return np.nan_to_num(amounts)
    if header := layout.columns.get("demand"):
        if others := layout.passed_over:
            report.caveat(
                f"the demand is {quoted(header)}. To add up {' or '.join(map(quoted, others))} "
                f"instead, give {report.option('demand', others[0])}."
            )
        return read_quantities(report, numbers, header, ())[:, np.newaxis]
    way = ""
    if unread := layout.unread[:6]:
        option = report.option("demand", *unread[: len(unread) == 1])
        way = f" To add up {' or '.join(map(quoted, unread))} instead, give {option}."
    if "demand" not in layout.named:
        report.caveat(f"there is no quantity column, so demand is the number of lines.{way}")
    return np.ones((1, 1, len(report.grid)))


def _complete(
    report: Report,
    faults: list[tuple[str, Mask, Callable[[int], str]]],
    quantities: Floats,
    settings: Settings,
) -> Mask:
    keep = ~np.any([lacking for _, lacking, _ in faults], axis=0)
    sizes = np.nansum(np.abs(quantities), axis=0)
    for what, lacking, why in faults:
        if not lacking.any():
            continue
        if settings.drop_incomplete and keep.any():
            share = sizes[lacking].sum() / (sizes.sum() or 1)
            report.caveat(
                f"{counted(lacking.sum(), 'line')} with no usable {what} left out"
                f"{f', with {share:.1%} of the demand' if share else ''}: {report.rows(lacking)}."
            )
            continue
        way = ", or leave out such rows with --drop-incomplete." if keep.any() else "."
        if what == "date" and 2 * lacking.sum() > len(lacking):
            way = f", or give {report.option('date', '')} to add the lines up without dates."
        report.row_problems(lacking, partial(_with_way_out, why, way))
    return keep


def _with_way_out(why: Callable[[int], str], way: str, row: int) -> str:
    return why(row) + way
