"""The lines of an order history as numbers: how much, and in which period.

A return is a negative quantity. Lines with no quantity or no date are refused or left out here.

In an array's shape, *corner* is the axis of the low, most likely and high value.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import FIELDS
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has, tokens
from fuzzyloc.domain.words import amount, counted
from fuzzyloc.inputs.cells.amounts import LARGEST_AMOUNT, AmountReader
from fuzzyloc.inputs.cells.grid import Cell, RawTable
from fuzzyloc.inputs.cells.numbers import NumberReader, decimal_marks, other_mark_error
from fuzzyloc.inputs.cells.table import (
    DROP_INCOMPLETE,
    MessageLog,
    SourceTable,
    any_of,
    listed,
    quoted,
)
from fuzzyloc.inputs.columns.order_lines import OrderColumns
from fuzzyloc.inputs.orders.periods import Periods, place_in_periods, read_timing, why_undated
from fuzzyloc.messages import Level, Message, Phrase

# As accountants and SAP write a negative number.
_NEGATIVE = re.compile(r"\(([^()]+)\)|([^-]+)-")
# The words of a column that may mark a line as a return.
_KIND = words.words("type kind tipo art typ belegart auftragsart movement transaction nature")
_RETURN = re.compile(
    r"(sales |customer )?(returns?( order)?|credit( note| memo)?|refund|rma)|devolucion|abono"
    r"|retour|avoir|retoure|gutschrift|devolucao|reso|nota de credito|nota di credito"
)
# The statuses of a line that may have been no demand.
_UNDONE = re.compile(r"cancel|void|return|anulad|annul|storn")
# The headers of a unit of measure.
_MEASURE = re.compile(r"uom|units?(ofmeasure)?|(sales|base)unit|einheit|me|unidad|unite|um")


class OrderLines(NamedTuple):
    """The quantities of a table's lines, and the periods in which they fall."""

    # Corner x column of amounts x line, with one corner unless a cell holds a triangle.
    quantities: Floats
    # Column x line: the period, or -1 for what is left out.
    period_of: Ints
    periods: Periods | None
    # The low and high columns that the table has, by field.
    ends: dict[str, Floats]
    # The columns that mark a line as a return.
    return_marks: list[str]

    def means(self, amounts: sparse.csr_array) -> Floats:
        """Return each customer's mean over the periods that count, from customer x period."""
        counted = self.periods.counted if self.periods else np.ones(1, bool)
        return amounts @ counted.astype(float) / counted.sum()


def read_lines(
    table: SourceTable, log: MessageLog, order_columns: OrderColumns, settings: Settings
) -> OrderLines | None:
    """Return the lines as numbers, or None if an error is logged."""
    numbers = NumberReader(table.grid, log, settings.decimal)
    header = order_columns.fields.get("demand")
    quantities = _all_quantities(table, log, numbers, order_columns)
    quantities, return_marks = _net_returns(table.grid, quantities) if header else (quantities, [])
    mode = quantities[len(quantities) // 2]
    ends = {
        end: _read_quantities(table, log, numbers, own, [header or own])[0]
        for end in ("demand_low", "demand_high")
        if (own := order_columns.fields.get(end))
    }
    timing = read_timing(table.grid, log, order_columns, settings)
    if log.has_errors:
        return None
    gaps = [
        _Gap("quantity", np.isnan(mode[0]), lambda _: (f"{header} holds no number.", "Fill it in"))
    ]
    if timing:
        gaps.append(
            _Gap("date", timing.undated, partial(why_undated, table.grid, order_columns, timing))
        )
    keep = _complete_lines(table, log, gaps, mode, settings)
    if log.has_errors:
        return None
    periods, period_of = None, np.full(mode.shape, -1)
    if timing:
        dates = timing.dates._replace(codes=timing.dates.codes[:, keep])
        periods, period_of[:, keep] = place_in_periods(log, order_columns, dates, settings)
    else:
        period_of[:, keep] = 0
        if settings.period:
            log.note(
                "no-dates",
                "there are no dates, so the sums are taken as one {period}'s.",
                period=settings.period,
            )
    if not order_columns.periods:
        ends = {end: np.where(np.isnan(own), mode[0], own) for end, own in ends.items()}
    _note_returns(log, mode[period_of >= 0], return_marks)
    _warn_of_mixtures(table.grid, log, order_columns.fields.get("product"), header)
    return OrderLines(np.nan_to_num(quantities), period_of, periods, ends, return_marks)


def _all_quantities(
    table: SourceTable, log: MessageLog, numbers: NumberReader, order_columns: OrderColumns
) -> Floats:
    """Return corner (or 1) x column of amounts x line. With no such column, each line counts 1."""
    if periods := order_columns.periods:
        columns = [_read_quantities(table, log, numbers, header, periods) for header in periods]
        amounts = np.stack(np.broadcast_arrays(*columns), axis=1)
        if (empty := np.isnan(amounts[0]).any(axis=0)).any() and not log.has_errors:
            log.note(
                "empty-period",
                "a period with no number is one of no demand, in {rows}.",
                rows=table.name_rows(empty, 3),
            )
        return np.nan_to_num(amounts)
    instead = "To add up {others} instead, give {option}."
    if header := order_columns.fields.get("demand"):
        if others := order_columns.runners_up:
            log.caveat(
                "demand-column-chosen",
                "the demand is {header}.",
                instead,
                header=quoted(header),
                others=any_of(others),
                option=table.column_option("demand", others[0]),
            )
        return _read_quantities(table, log, numbers, header, ())[:, np.newaxis]
    if "demand" not in order_columns.named:
        others = order_columns.unread[:6]
        log.caveat(
            "lines-counted",
            "there is no quantity column, so demand is the number of lines.",
            instead if others else "",
            others=any_of(others),
            option=table.column_option("demand", others[0] if len(others) == 1 else "HEADER"),
        )
    return np.ones((1, 1, len(table.grid)))


def _read_quantities(
    table: SourceTable, log: MessageLog, numbers: NumberReader, header: str, related: Sequence[str]
) -> Floats:
    """Return corner x line, with one corner unless a cell holds a triangle, and NaN for none."""
    codes, cells = table.grid.coded(header)
    if cells.dtype == object:
        cells = np.fromiter(map(_with_minus_in_front, cells), object, len(cells))
    read, clashing = numbers.read(header, cells, related)
    log.row_errors(
        clashing[codes], lambda row: other_mark_error(header, table.grid.text(header, row))
    )
    values = read[codes][np.newaxis]
    if (odd := (~(np.abs(read) <= LARGEST_AMOUNT) & ~clashing)[codes]).any():
        # A range, n/a or a fault: as in any other table. The few such lines are read apart.
        part = SourceTable(table.kind, table.grid.only(odd))
        part_log = MessageLog(part)
        reader = AmountReader(part_log, numbers, FIELDS["demand"], lenient=True)
        found = reader.triangles(header, part.grid.columns[header]).values
        log.extend(part_log.added_to(part).errors)
        values = np.repeat(values, 3 if (found[0] < found[2]).any() else 1, axis=0)
        values[:, odd] = found[: len(values)]
    return values


def _with_minus_in_front(cell: Cell) -> Cell:
    """Return `(5)` or `5-` as `-5`, and any other cell as it is."""
    if isinstance(cell, str) and cell.endswith((")", "-")) and (found := _NEGATIVE.fullmatch(cell)):
        digits = (found[1] or found[2]).strip()
        return f"-{digits}" if decimal_marks(digits) else cell
    return cell


def _net_returns(grid: RawTable, quantities: Floats) -> tuple[Floats, list[str]]:
    """Return the quantities with marked returns made negative, and the columns that mark them.

    Some systems write a return as a positive line of another type.
    """
    marking = []
    for header in grid.columns:
        if has(header, _KIND):
            marked = _lines_saying(grid, header, _RETURN.fullmatch)
            if marked.any() and not marked.all() and not (quantities[..., marked] < 0).any():
                quantities = np.where(marked, -quantities[::-1], quantities)
                marking.append(header)
    return quantities, marking


class _Gap(NamedTuple):
    """The lines that lack one thing, such as a date."""

    what: str
    lines: Mask
    # For one line, what is wrong, and what to do about it as a sentence with no full stop.
    explain: Callable[[int], tuple[str, str]]


def _complete_lines(
    table: SourceTable, log: MessageLog, gaps: list[_Gap], quantities: Floats, settings: Settings
) -> Mask:
    """Return a mask of the lines that have all they need, such as a quantity and a date.

    The others are errors or, with the option `drop_incomplete`, are left out with a warning.
    """
    keep = ~np.any([gap.lines for gap in gaps], axis=0)
    sizes = np.nansum(np.abs(quantities), axis=0)
    for gap in gaps:
        if not gap.lines.any():
            continue
        if settings.drop_incomplete and keep.any():
            share = sizes[gap.lines].sum() / (sizes.sum() or 1)
            log.add(
                Message(
                    "lines-left-out",
                    "{lines} with no usable {what} left out{share}: {rows}.",
                    level=Level.WARNING,
                    lines=counted(gap.lines.sum(), "line"),
                    what=gap.what,
                    share=f", with {share:.1%} of the demand" if share else "",
                    rows=table.name_rows(gap.lines),
                )
            )
            continue
        otherwise = Phrase(", or {drop}", drop=DROP_INCOMPLETE) if keep.any() else Phrase("")
        if gap.what == "date" and 2 * gap.lines.sum() > len(gap.lines):
            otherwise = Phrase(
                ", or give {option} to add the lines up without dates",
                option=table.column_option("date", ""),
            )
        log.row_errors(gap.lines, partial(_gap_error, gap, otherwise))
    return keep


def _gap_error(gap: _Gap, otherwise: Phrase, line: int) -> Message:
    """Return the error for one incomplete line. `otherwise` is a second way out."""
    finding, remedy = gap.explain(line)
    return Message.error(
        "incomplete-line",
        "{finding}",
        "{remedy}{otherwise}.",
        finding=finding,
        remedy=remedy,
        otherwise=otherwise,
    )


def _note_returns(log: MessageLog, quantities: Floats, marks: list[str]) -> None:
    """Say how much was netted as returns."""
    if (returns := quantities < 0).any():
        log.note(
            "returns-netted",
            "returns{how} are netted: {lines}, {total} in all.",
            how=f", as {marks[0]} marks them," if marks else "",
            lines=counted(returns.sum(), "negative line"),
            total=amount(-quantities[returns].sum()),
        )


def _warn_of_mixtures(
    grid: RawTable, log: MessageLog, product: str | None, quantity: str | None
) -> None:
    """Add a caveat where the sums mix several products or units, or include cancelled lines."""
    if product and len(products := _different_cells(grid, product)) > 1:
        log.caveat(
            "products-added-together",
            "the {count:,} products in {header} are added together ({examples}).",
            count=len(products),
            header=product,
            examples=listed(map(quoted, products), 3),
        )
    for header in grid.columns:
        if (
            has(header, words.STATUS)
            and (undone := _lines_saying(grid, header, _UNDONE.match)).any()
        ):
            log.caveat(
                "cancelled-lines-counted",
                "{lines} with {header} such as {cell} counted like the rest.",
                "Remove those that were no demand.",
                lines=counted(undone.sum(), "line"),
                header=header,
                cell=quoted(grid.text(header, int(undone.argmax()))),
            )
        of_units = quantity and _MEASURE.fullmatch("".join(tokens(header)))
        if (
            of_units
            and not grid.mostly(header, decimal_marks)
            and len(units := _different_cells(grid, header)) > 1
        ):
            log.caveat(
                "units-added-together",
                "{header} has several units ({units}), and {quantity} is added up as it stands.",
                "Convert it to one unit.",
                header=header,
                units=listed(map(quoted, units), 3),
                quantity=quantity,
            )


def _different_cells(grid: RawTable, header: str) -> list[str]:
    """Return the different texts of a column, without the empty one."""
    return [text for text in dict.fromkeys(grid.distinct(header)[1]) if text]


def _lines_saying(grid: RawTable, header: str, test: Callable[[str], object]) -> Mask:
    """Return the lines whose cell passes the test, in a column of words."""
    if not any(map(str.isalpha, "".join(grid.sample(header)))):
        return np.zeros(len(grid), bool)
    codes, texts = grid.distinct(header)
    return np.array([bool(test(words.fold(text))) for text in texts], bool)[codes]
