"""Cells changed in the page, written under the table's own headers so that its options hold."""

from __future__ import annotations

import contextlib
import io
import math

import pandas as pd
import xlsxwriter

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Cell, Grid, as_text
from fuzzyloc.studies.data import uploaded
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Inputs, TableKind


def edited(inputs: Inputs, kind: TableKind, cells: pd.DataFrame) -> Inputs:
    """`cells` is `Reading.cells()`, with cells changed and rows added or removed."""
    before = uploaded.reading(inputs, kind)
    after = uploaded.reading(_written(inputs, kind, before.cells()), kind)
    if not before.problems and before.to_dict()["rows"] != after.to_dict()["rows"]:
        raise InputError(
            f"{uploaded.held(inputs)[kind].name} would read differently once saved from this page. "
            "Change it in its own program, and upload it again."
        )
    return _written(inputs, kind, cells.fillna(""))


def carried_over(source: Inputs, inputs: Inputs) -> Inputs:
    """With the tables of `source`, and the sheet that goes with them."""
    return inputs.replace(tables=source.tables).with_options(sheet=source.settings.sheet)


def _written(inputs: Inputs, kind: TableKind, cells: pd.DataFrame) -> Inputs:
    held, reading = uploaded.held(inputs), uploaded.reading(inputs, kind)
    if (grid := reading.grid) is None:
        raise InputError(*reading.problems)
    if any(isinstance(cell, float) for column in grid.columns.values() for cell in column):
        suffix, data = ".xlsx", _workbook(grid, cells, kind)
    else:
        # The separator tells the reader whether 1.234 may be a thousand.
        text = cells.to_csv(index=False, sep="," if grid.decimal_point else ";")
        suffix, data = ".csv", text.encode("utf-8-sig")
    stem = kind if len(reading.sheets) > 1 else held[kind].stem
    table = held[kind].replace(name=stem + suffix, content=Blob(data), edited=True)
    # The other sheets of a workbook stay in the study, now as tables of their own.
    inputs = inputs.replace(tables={**held, kind: table})
    return inputs.with_options(sheet=None) if inputs.settings.sheet == reading.sheet else inputs


def _workbook(grid: Grid, cells: pd.DataFrame, kind: TableKind) -> bytes:
    """For a source that held numbers as numbers. As text they would depend on a decimal mark."""
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        sheet = book.add_worksheet(kind)
        for position, (header, column) in enumerate(grid.columns.items()):
            known = {as_text(cell): cell for cell in column.tolist()}
            numeric = any(isinstance(cell, float) for cell in known.values())
            values = (known.get(text, _typed(text, numeric)) for text in cells[header])
            sheet.write_column(0, position, [header, *(v if as_text(v) else "" for v in values)])
    return buffer.getvalue()


def _typed(text: str, numeric: bool) -> Cell:
    with contextlib.suppress(ValueError):
        if numeric and math.isfinite(float(text)):
            return float(text)
    return text
