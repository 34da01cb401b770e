"""The cost table, long or as a matrix."""

from functools import partial

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.footer import is_remark, is_total
from fuzzyloc.inputs.cells.grid import Column, as_text
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.report import Report, quoted
from fuzzyloc.inputs.cells.triangles import CellReader, read_amounts
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import find_amount, is_amount
from fuzzyloc.inputs.columns.choice import Choice, core, has
from fuzzyloc.inputs.nodes.join import UNKNOWN, Keys

# Goods go from a site to a customer.
_ENDS = {
    "customer": (words.CUSTOMER | words.DEMAND, words.DESTINATION),
    "site": (words.SITE, words.ORIGIN),
}


def cost_columns(report: Report, settings: Settings, keys: dict[str, Keys] | None = None) -> Choice:
    """The columns of a long table. With `keys`, the ids under a header outweigh its name."""
    choice = Choice(report, settings.column)
    grid = report.grid

    def fit(field: str, header: str) -> tuple[int, ...] | None:
        noun, end = _ENDS[field]
        if has(header, words.COST | words.DISTANCE | words.LAT | words.LON):
            return None
        plain = core(header) - words.ID - words.NAME
        called = (
            0
            if plain and plain <= noun - words.DEMAND
            else 1
            if has(header, noun)
            else 2
            if has(header, end)
            else 3
        )
        if called == 0:
            return 0, has(header, words.NAME), 0
        share = keys[field].share(grid.sample(header)) if keys else 0.0
        if share > 0.5:
            return 1, -round(10 * share), called
        return (2, 0, called) if called < 3 and core(header) - words.DEMAND else None

    find_amount(choice, "cost")
    for field in _ENDS:
        choice.take(field, choice.best(field, partial(fit, field)))
    others = [header for header in choice.free() if grid.mostly(header, is_amount)]
    if len(choice.columns) == 2 and "cost" not in choice.columns and len(others) == 1:
        choice.take("cost", others)
    return choice


def read_costs(report: Report, settings: Settings, customers: Keys, sites: Keys) -> Floats | None:
    """Corner x customer x site, with one corner if crisp; None if the report has problems."""
    grid, numbers = report.grid, Numbers(report, settings.decimal)
    if not len(grid):
        report.problem("there are no rows under the header. Give a row for each pair.")
        return None
    named = any(key.lower().startswith("costs.") for key in settings.column)
    across = list(grid.columns)[1:] or list(grid.columns)
    down = grid.sample(next(iter(grid.columns)))
    upright = sites.share(across) + customers.share(down)
    if (
        not named
        and sites.share(across) >= 0.5
        and upright >= customers.share(across) + sites.share(down)
    ):
        distance = _matrix(report, numbers, customers, sites)
    elif not named and customers.share(across) >= 0.5:
        distance = _matrix(report, numbers, sites, customers)
        distance = None if distance is None else np.ascontiguousarray(distance.swapaxes(1, 2))
    else:
        distance = _long(report, numbers, settings, customers, sites)
    if distance is None:
        return None
    for axis, keys in enumerate((customers, sites), 1):
        _share_with_repeats(report, distance.swapaxes(1, axis), keys)
    _note_missing(report, np.isinf(distance[0]), customers, sites)
    return distance


def _long(
    report: Report, numbers: Numbers, settings: Settings, customers: Keys, sites: Keys
) -> Floats | None:
    choice = cost_columns(report, settings, {"customer": customers, "site": sites})
    columns = choice.columns
    if not report.problems and (lacking := [f for f in (*_ENDS, "cost") if f not in columns]):
        report.problem(
            f"no column was found for the {' or the '.join(lacking)}. Give the columns customer, "
            f"site and cost, or name them, as in {report.option(lacking[0])}; or give a matrix "
            "with a row for each customer and a column for each site, headed by its id, such as "
            f"{quoted(sites.places.ids[0])}. The columns: {choice.every_header()}."
        )
    if report.problems:
        return None
    report.note_columns(columns)
    _drop_footer(report, columns["customer"], customers)
    grid = report.grid
    i = _rows(report, grid.columns[columns["customer"]], customers)
    j = _rows(report, grid.columns[columns["site"]], sites)
    values, absent = read_amounts(report, numbers, "cost", columns, lenient=True)
    return _assembled(report, (i, j), values, ~absent, (customers, sites))


def _matrix(report: Report, numbers: Numbers, down: Keys, across: Keys) -> Floats | None:
    grid = report.grid
    headers = np.array(list(grid.columns), object)
    found = across.find(headers)
    if found[0] == UNKNOWN or not grid.labelled_rows:
        _drop_footer(report, headers[0], down)
        grid = report.grid
        i = _rows(report, grid.columns[headers[0]], down)
        headers, found = headers[1:], found[1:]
    else:
        i = _rows(report, grid.rows.astype(float), down)
    for header in headers[found == UNKNOWN]:
        if is_total(header) or not grid.mostly(header, is_amount):
            report.note(f"the column {quoted(header)} is not read.")
        else:
            report.problem(f"in the header, {across.unknown(header)}")
    headers, j = headers[found >= 0].tolist(), found[found >= 0]
    reader = CellReader(report, numbers, "cost", lenient=True)
    values, absent = reader.block(headers)
    rows = np.repeat(np.arange(len(i)), len(j))
    return _assembled(report, (i[rows], np.tile(j, len(i))), values, ~absent, (down, across), rows)


def _drop_footer(report: Report, header: str, keys: Keys) -> None:
    grid = report.grid
    footer = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, 0, -1):
        total = any(is_total(grid.text(other, row)) for other in list(grid.columns)[:3])
        if keys.share([grid.text(header, row)]) or not (total or is_remark(grid, row)):
            break
        footer[row] = True
    if footer.any():
        report.note(f"left out as totals or remarks: {report.rows(footer)}.")
        report.keep(~footer)


def _rows(report: Report, cells: Column, keys: Keys) -> Ints:
    found = keys.find(cells)
    unknown = found == UNKNOWN
    # Each unknown id is told once, at its first row.
    unknown[unknown] = ~pd.Series(cells[unknown]).duplicated().to_numpy()
    report.row_problems(unknown, lambda row: keys.unknown(as_text(cells[row])))
    return found


def _assembled(
    report: Report,
    pairs: tuple[Ints, Ints],
    values: Floats,
    given: Mask,
    keys: tuple[Keys, Keys],
    rows: Ints | None = None,
) -> Floats | None:
    """`rows` is the row of the table that each value is from, if not the value's own number."""
    if report.problems:
        return None
    used = np.flatnonzero(given & (pairs[0] >= 0) & (pairs[1] >= 0))
    i, j = pairs[0][used], pairs[1][used]
    crisp = np.array_equal(values[0, used], values[-1, used])
    values = values[:1, used] if crisp else values[:, used]
    distance = np.full((len(values), *(len(k.places) for k in keys)), np.inf)
    distance[:, i, j] = values
    clashes = np.flatnonzero((distance[:, i, j] != values).any(axis=0))
    at = dict(zip((used if rows is None else rows[used])[clashes].tolist(), clashes, strict=True))
    faulty = np.zeros(len(report.grid), bool)
    faulty[list(at)] = True

    def describe(row: int) -> str:
        a, b = i[at[row]], j[at[row]]
        first, second = values[:, at[row]], distance[:, a, b]
        return (
            f"{keys[0].noun} {keys[0].places.ids[a]} and {keys[1].noun} {keys[1].places.ids[b]} "
            f"cost {'/'.join(map(as_text, first))} here and {'/'.join(map(as_text, second))} "
            "further down. Give each pair once."
        )

    report.row_problems(faulty, describe)
    return None if at else distance


def _share_with_repeats(report: Report, distance: Floats, keys: Keys) -> None:
    """The table's costs for a repeated id serve every row that has it."""
    repeats = [(row, first) for row, first in keys.repeats() if np.isinf(distance[0, row]).all()]
    for row, first in repeats:
        distance[:, row] = distance[:, first]
    if repeats:
        report.note(f"each {keys.noun} with a repeated id has the costs of that id.")


def _note_missing(report: Report, missing: Mask, customers: Keys, sites: Keys) -> None:
    if missing.any():
        i, j = np.unravel_index(missing.argmax(), missing.shape)
        report.note(
            f"{counted(int(missing.sum()), 'pair')} with no cost cannot be used, such as customer "
            f"{customers.places.label(i)} and site {sites.places.label(j)}."
        )
