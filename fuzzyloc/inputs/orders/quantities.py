"""The quantity of each line. A return is a negative one."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.words import amount, counted
from fuzzyloc.inputs.cells.amount_cells import CellReader
from fuzzyloc.inputs.cells.grid import Cell
from fuzzyloc.inputs.cells.numbers import Numbers, marks
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import has

# As accountants and SAP write a negative number.
_NEGATIVE = re.compile(r"\(([^()]+)\)|([^-]+)-")
_KIND = words.words("type kind tipo art typ belegart auftragsart movement transaction nature")
_RETURN = re.compile(
    r"(sales |customer )?(returns?( order)?|credit( note| memo)?|refund|rma)|devolucion|abono"
    r"|retour|avoir|retoure|gutschrift|devolucao|reso|nota de credito|nota di credito"
)
_UNDONE = re.compile(r"cancel|void|return|anulad|annul|storn")
_MEASURE = re.compile(r"uom|units?(ofmeasure)?|(sales|base)unit|einheit|me|unidad|unite|um")


def read_quantities(report: Report, numbers: Numbers, header: str, kin: Sequence[str]) -> Floats:
    """Corner x line, with one corner unless a cell holds a triangle. NaN where there is none."""
    codes, cells = report.grid.coded(header)
    if cells.dtype == object:
        cells = np.fromiter(map(_signed, cells), object, len(cells))
    read, clashing = numbers.read(header, cells, kin)
    report.row_problems(
        clashing[codes],
        lambda row: (
            f"{header} {quoted(report.grid.text(header, row))} has another decimal mark than "
            "the rest of the column. Write them all one way."
        ),
    )
    values = read[codes][np.newaxis]
    if (odd := (~(np.abs(read) <= 1e15) & ~clashing)[codes]).any():
        # A range, n/a or a fault: as in any other table.
        part = Report(report.grid.only(odd), report.kind)
        cell_reader = CellReader(part, numbers, "demand", lenient=True)
        found = cell_reader.triangles(header, part.grid.columns[header]).values
        report.problems += part.problems
        values = np.repeat(values, 3 if (found[0] < found[2]).any() else 1, axis=0)
        values[:, odd] = found[: len(values)]
    return values


def _signed(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.endswith((")", "-")) and (found := _NEGATIVE.fullmatch(cell)):
        digits = (found[1] or found[2]).strip()
        return f"-{digits}" if marks(digits) else cell
    return cell


def net_returns(report: Report, quantities: Floats) -> tuple[Floats, list[str]]:
    """Some systems write a return as a positive line of another type. Also gives that column."""
    used = []
    for header in report.grid.columns:
        if has(header, _KIND):
            marked = _matching(report, header, _RETURN.fullmatch)
            if marked.any() and not marked.all() and not (quantities[..., marked] < 0).any():
                quantities = np.where(marked, -quantities[::-1], quantities)
                used.append(header)
    return quantities, used


def note_returns(report: Report, quantities: Floats, marked_by: list[str]) -> None:
    if (returns := quantities < 0).any():
        how = f", as {marked_by[0]} marks them," if marked_by else ""
        report.note(
            f"returns{how} are netted: {counted(returns.sum(), 'negative line')}, "
            f"{amount(-quantities[returns].sum())} in all."
        )


def note_mixtures(report: Report, product: str | None, quantity: str | None) -> None:
    """What was added up that the user may not want to be."""
    grid = report.grid
    if product and len(products := _kinds(report, product)) > 1:
        report.caveat(
            f"the {len(products):,} products in {product} are added together "
            f"({listed(map(quoted, products), 3)})."
        )
    for header in grid.columns:
        if has(header, words.STATUS) and (undone := _matching(report, header, _UNDONE.match)).any():
            report.caveat(
                f"{counted(undone.sum(), 'line')} with {header} such as "
                f"{quoted(grid.text(header, int(undone.argmax())))} counted like the rest. "
                "Remove those that were no demand."
            )
        measure = quantity and _MEASURE.fullmatch("".join(words.tokens(header)))
        if measure and not grid.mostly(header, marks) and len(units := _kinds(report, header)) > 1:
            report.caveat(
                f"{header} has several units ({listed(map(quoted, units), 3)}), and {quantity} is "
                "added up as it stands. Convert it to one unit."
            )


def _kinds(report: Report, header: str) -> list[str]:
    return [text for text in dict.fromkeys(report.grid.distinct(header)[1]) if text]


def _matching(report: Report, header: str, test: Callable[[str], object]) -> Mask:
    if not any(map(str.isalpha, "".join(report.grid.sample(header)))):
        return np.zeros(len(report.grid), bool)
    codes, texts = report.grid.distinct(header)
    return np.array([bool(test(words.fold(text))) for text in texts], bool)[codes]
