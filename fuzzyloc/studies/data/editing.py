"""Cells changed in the page, written under the table's own headers so that its options hold."""

from __future__ import annotations

import contextlib
import datetime
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd
import xlsxwriter

from fuzzyloc.domain.fields import LANE_TABLES, TableName
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Cell, RawTable, as_text
from fuzzyloc.inputs.files.file_types import open_book
from fuzzyloc.inputs.files.size_limits import MAX_ROWS
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.sheets.wishes import with_sheet
from fuzzyloc.studies.data import loaded, surveys, uploaded
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import Inputs, StudyTable

# Each column's cells, the header first.
Columns = list[list[Cell]]


def edited(inputs: Inputs, kind: TableName, cells: pd.DataFrame) -> Inputs:
    """`cells` is `Reading.cells()`, with cells changed and rows added or removed."""
    before = surveys.around(inputs, kind)
    table = uploaded.held(inputs, before)[kind]
    if not table.edited and not before.readings[kind].problems:
        after = surveys.around(_written(inputs, kind, before.readings[kind].cells()), kind)
        if _understood(before) != _understood(after):
            raise InputError(
                f"{table.name} would read differently once saved from this page. "
                "Change it in its own program, and upload it again."
            )
    return _written(inputs, kind, cells.fillna(""))


def with_field(inputs: Inputs, kind: TableName, field: str) -> Inputs:
    """With an empty column for it, to be filled in."""
    cells = surveys.around(inputs, kind).readings[kind].cells().assign(**{field: ""})
    return uploaded.with_column(edited(inputs, kind, cells), kind, field, field)


def carried_over(source: Inputs, inputs: Inputs) -> Inputs:
    """With the tables of `source`, and the sheets that go with them."""
    return inputs.replace(tables=source.tables).with_options(sheet=source.settings.sheet)


def _understood(survey: Survey) -> tuple[Any, ...]:
    rows = {kind: reading.to_dict()["rows"] for kind, reading in survey.readings.items()}
    return rows, survey.instance and survey.instance.lanes.tobytes()


def _written(inputs: Inputs, kind: TableName, cells: pd.DataFrame) -> Inputs:
    survey = surveys.around(inputs, kind)
    held, reading = uploaded.held(inputs, survey), survey.readings[kind]
    if (grid := reading.grid) is None:
        raise InputError(*reading.problems)
    old, settings = held[kind], inputs.settings
    if reading.sheets or any(isinstance(c, float) for cs in grid.columns.values() for c in cs):
        sheets = dict(_sheets(old, inputs, but=reading.sheet)) if reading.sheets else {}
        sheets[reading.sheet] = list(_typed_columns(grid, cells))
        names = _sheet_names(list(sheets))
        suffix, data = ".xlsx", _workbook({names[sheet]: sheets[sheet] for sheet in sheets})
        for other, table in held.items():
            sheet = survey.readings[other].sheet if other in survey.readings else ""
            # A table of several sheets is now all on the first.
            gathered = other == kind and reading.joined and kind not in LANE_TABLES
            if sheet and table == old and (names[sheet] != sheet or gathered):
                settings = with_sheet(settings, other, names[sheet])
    else:
        # The separator tells the reader whether 1.234 may be a thousand.
        text = cells.to_csv(index=False, sep="," if grid.decimal_point else ";")
        suffix, data = ".csv", text.encode("utf-8-sig")
    new = old.replace(name=old.stem + suffix, content=Blob(data), edited=True)
    # Two tables may come from one workbook; two uploads of one plain file part here.
    whole = reading.sheets or kind not in inputs.tables
    shared = [k for k, t in inputs.tables.items() if t == old and (whole or k == kind)]
    return inputs.replace(tables=inputs.tables | dict.fromkeys(shared, new), settings=settings)


def _sheets(table: StudyTable, inputs: Inputs, *, but: str) -> Iterator[tuple[str, Columns]]:
    """All of them, used or not, in their order: any may be chosen later."""
    book = open_book(loaded.upload(table), "customers", inputs.settings)
    for sheet in book.sheets:
        columns: Columns = []
        with contextlib.suppress(InputError):  # it holds no table
            grid = book.read(sheet, MAX_ROWS) if sheet != but else None
            columns = [[h, *cells.tolist()] for h, cells in grid.columns.items()] if grid else []
        yield sheet, columns


def _sheet_names(sheets: list[str]) -> dict[str, str]:
    """As Excel allows them. Layers and the files of a zip may be called anything."""
    names: dict[str, str] = {}
    for number, sheet in enumerate(sheets, 1):
        name = PurePath(sheet).name if "/" in sheet else sheet
        name = re.sub(r"[][:*?/\\]", " ", name)[:31].strip("'") or "Sheet"
        taken = name.lower() in map(str.lower, names.values())
        names[sheet] = f"{name[:24]} {number}" if taken else name
    return names


def _typed_columns(grid: RawTable, cells: pd.DataFrame) -> Iterator[list[Cell]]:
    """Numbers stay numbers. As text they would depend on a decimal mark."""
    for header, texts in cells.items():
        column = grid.columns[str(header)].tolist() if header in grid.columns else [0.0]
        known = {as_text(cell): cell for cell in column}
        numeric = any(isinstance(cell, float) for cell in known.values())
        yield [str(header), *(known.get(text, _typed(text, numeric)) for text in texts)]


def _typed(text: str, numeric: bool) -> Cell:
    with contextlib.suppress(ValueError):
        if numeric and math.isfinite(float(text)):
            return float(text)
    return text


def _workbook(sheets: Mapping[str, Columns]) -> bytes:
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        # The same cells make the same bytes, or undoing an edit would leave the result stale.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        for name, columns in sheets.items():
            sheet = book.add_worksheet(name)
            for position, cells in enumerate(columns):
                sheet.write_column(0, position, [cell if as_text(cell) else "" for cell in cells])
    return buffer.getvalue()
