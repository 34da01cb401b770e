"""Rows with no place or no demand: refused, or left out and accounted for."""

from functools import partial

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.amount_cells import Amounts
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns.chosen import Choice

WAY_OUT = "or leave out such rows with --drop-incomplete."


def complete_rows(
    choice: Choice,
    settings: Settings,
    unplaced: Mask,
    demand: Amounts | None,
    *,
    needs_place: bool,
    lost: Floats | None = None,
) -> Mask:
    """`lost` is the demand of each row that a table of demand has left out already."""
    report, columns = choice.report, choice.columns
    fields = ("lat", "lon", "x", "y", "location", "town", "postcode", "state")
    place = list(dict.fromkeys(columns[field] for field in fields if field in columns))
    no_demand = demand.absent if demand and "demand" in columns else np.zeros_like(unplaced)
    if not needs_place:
        if unplaced.any() and (place or report.unplaced):
            report.note(f"not on the map, for want of a place: {report.rows(unplaced)}.")
        unplaced = np.zeros_like(unplaced)
    dropped = unplaced | no_demand
    if not settings.drop_incomplete or dropped.all():
        way = "Fill it in." if dropped.all() else f"Fill it in, {WAY_OUT}"
        report.row_problems(unplaced, partial(_unplaced, report, place, way, bool(dropped.all())))
        report.row_problems(
            no_demand, partial(lacking, report, [columns.get("demand", "")], "demand", way)
        )
        return np.ones_like(unplaced)
    for rows, what in ((unplaced, "place"), (no_demand & ~unplaced, "demand")):
        if rows.any():
            count = counted(int(rows.sum()), "row")
            report.note(f"{count} with no {what} left out: {report.rows(rows, 100)}.")
    lost = np.empty(0) if lost is None else lost
    if demand is not None and (dropped.any() or len(lost)):
        values = np.where(demand.absent & ~no_demand, 1, demand.values[MODE])
        _tell_share(report, np.append(values[dropped], lost), values[~dropped])
    elif dropped.any():
        report.caveat(
            f"--drop-incomplete left out {dropped.sum():,} of {len(dropped):,} {report.kind}."
        )
    return ~dropped


def _tell_share(report: Report, dropped: Floats, kept: Floats) -> None:
    unknown, amount = int(np.isnan(dropped).sum()), float(np.nansum(dropped))
    whole = amount + float(np.nansum(kept))
    share = 100 * amount / whole if whole else 0.0
    text = f"--drop-incomplete left out {len(dropped):,} of {len(dropped) + len(kept):,} customers"
    if unknown == len(dropped):
        report.caveat(f"{text}, whose demand is not given: 0% of the demand that is.")
        return
    percent = f"{share:.1f}".removesuffix(".0") if 0.05 <= share < 99.95 else f"{share:.6g}"
    text += f", with {percent}% of the demand ({amount:,.10g} of {whole:,.10g})."
    report.caveat(text + (f" The demand of {unknown:,} of them is not given." if unknown else ""))


def _unplaced(report: Report, headers: list[str], way: str, every: bool, row: int) -> str:
    if row not in report.unplaced:
        return lacking(report, headers, "place", way, row)
    return report.unplaced[row] if every else f"{report.unplaced[row][:-1]}; {WAY_OUT}"


def lacking(report: Report, headers: list[str], what: str, way: str, row: int) -> str:
    cells = {header: report.grid.text(header, row) for header in headers}
    header = next((header for header in cells if not_given(cells[header])), headers[0])
    holds = f"holds {quoted(cells[header])}, which is no {what}" if cells[header] else "is empty"
    return f"{header} {holds}. {way}"
