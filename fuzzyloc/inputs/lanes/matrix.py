"""A lane table with a row for each place at one end and a column for each at the other."""

import re

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.amount_cells import CellReader
from fuzzyloc.inputs.cells.footer import is_total
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import is_amount
from fuzzyloc.inputs.columns.lanes import ENDS, called, titled_measure
from fuzzyloc.inputs.lanes.pairs import assembled, drop_footer, rows_of
from fuzzyloc.inputs.nodes.joins.keys import UNKNOWN, Keys

_FROM = words.words("from origin origins source origen desde origine von origem")
_TO = words.words("to destination destinations dest destino hasta vers nach ziel destinazione")


def is_matrix(grid: RawTable, to: Keys, origin: Keys) -> bool:
    return max(to.share(_across(grid)), origin.share(_across(grid))) >= 0.5


def read_matrix(
    report: Report, settings: Settings, to: Keys, origin: Keys
) -> dict[str, tuple[str, Floats]]:
    """Its one measure, with the text that says what it is."""
    corner = next(iter(report.grid.columns))
    numbers = Numbers(report, settings.decimal)
    if _rows_receive(report, settings, to, origin):
        values = _cells(report, numbers, to, origin)
    else:
        values = _cells(report, numbers, origin, to)
        values = values if report.problems else np.ascontiguousarray(values.swapaxes(1, 2))
    measure, title = titled_measure(report.grid, corner) or ("cost", corner)
    return {measure: (title, values)}


def _across(grid: RawTable) -> list[str]:
    return list(grid.columns)[1:] or list(grid.columns)


def _rows_receive(report: Report, settings: Settings, to: Keys, origin: Keys) -> bool:
    """Whether the rows are where the goods go."""
    grid, corner = report.grid, next(iter(report.grid.columns))
    across, down = _across(grid), grid.sample(corner)
    if grid.labelled_rows and max(to.share([corner]), origin.share([corner])):
        across, down = list(grid.columns), list(map(str, grid.rows))
    upright, sideways = origin.share(across) + to.share(down), to.share(across) + origin.share(down)
    if upright != sideways:
        return upright > sideways
    if settings.costs_rows and report.kind == "costs":
        return settings.costs_rows == "customers"
    receive = _corner_says(report.kind, corner)
    rows, columns = (to, origin) if receive is not False else (origin, to)
    told = f"the rows are read as the {rows.noun}s and the columns as the {columns.noun}s"
    if receive is not None:
        report.note(f"{told}, to go by the corner {quoted(corner)}.")
    else:
        way = "give --costs-rows sites" if report.kind == "costs" else "head its corner From \\ To"
        report.note(f"{told}. If the rows are where the goods come from, {way}.")
    return receive is not False


def _corner_says(kind: str, corner: str) -> bool | None:
    """In `From \\ To` the first word is for the rows."""
    to, origin = ENDS[kind]
    for word in words.tokens(re.sub(r"[(\[].*?[)\]]", "", corner)):
        if word in _FROM or called(kind, origin, word) == 0:
            return False
        if word in _TO or called(kind, to, word) == 0:
            return True
    return None


def _cells(report: Report, numbers: Numbers, down: Keys, across: Keys) -> Floats:
    grid = report.grid
    headers = np.array(list(grid.columns), object)
    found = across.find(headers)
    if found[0] == UNKNOWN or not grid.labelled_rows:
        drop_footer(report, headers[0], down)
        grid = report.grid
        i = rows_of(report, grid.columns[headers[0]], down)
        report.mark_read(headers[:1])
        headers, found = headers[1:], found[1:]
    else:
        i = rows_of(report, grid.rows.astype(float), down)
    for header in headers[found == UNKNOWN]:
        if not is_total(header) and grid.mostly(header, is_amount):
            report.problem(f"in the header, {across.unknown(header)}")
    report.mark_read(headers[found != UNKNOWN])
    j = found[found >= 0]
    values, absent = CellReader(report, numbers, "cost", lenient=True).block(
        headers[found >= 0].tolist()
    )
    rows = np.repeat(np.arange(len(i)), len(j))
    return assembled(report, (i[rows], np.tile(j, len(i))), values, ~absent, (down, across), rows)
