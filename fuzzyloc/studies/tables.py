"""Changing a scenario's tables in the page: another file, sheet or column, and edited cells.

Each function takes a scenario's inputs and returns new ones. An edited table is written as a file
under its own headers, and is read like any upload, so the options for reading it still hold.
"""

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

from fuzzyloc.domain.fields import LANE_TABLES, TABLES, TableName
from fuzzyloc.domain.options import Group
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Cell, RawTable, as_text
from fuzzyloc.inputs.files.file_types import open_book
from fuzzyloc.inputs.files.size_limits import MAX_ROWS
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.sheets import options as sheet_options
from fuzzyloc.inputs.sheets.options import requested_sheets
from fuzzyloc.messages import Message
from fuzzyloc.studies import surveys
from fuzzyloc.studies.study import Blob, Inputs, Study, StudyTable

READING_OPTIONS = Settings.in_group(Group.READING)
# Those with one value. The others hold a choice for each column, sheet or place.
PLAIN_READING_OPTIONS = tuple(
    name for name in READING_OPTIONS if name not in ("column", "sheet", "place")
)
# A small file of each kind to download and fill in. Together they make a study.
TEMPLATES: dict[TableName, str] = {
    "customers": "id,name,lat,lon,demand_low,demand,demand_high\n"
    "C1,Paris,48.853,2.349,180,200,260\n"
    "C2,Lille,50.633,3.059,50,60,80\n"
    "C3,Nice,43.703,7.266,40,50,75\n",
    "sites": "id,name,lat,lon,capacity_low,capacity,capacity_high,"
    "setup_cost_low,setup_cost,setup_cost_high,status\n"
    "S1,Reims,49.265,4.029,280,300,350,9000,10000,13000,candidate\n"
    "S2,Lyon,45.748,4.847,180,200,220,7000,8000,9500,candidate\n",
    "costs": "customer,site,cost\n"
    "C1,S1,145\nC1,S2,465\nC2,S1,200\nC2,S2,690\nC3,S1,950\nC3,S2,470\n",
    "demand": "customer,date,quantity\n"
    "C1,2025-01-01,180\nC2,2025-01-20,50\nC3,2025-01-28,40\n"
    "C1,2025-02-04,220\nC2,2025-02-17,70\nC3,2025-02-28,60\n",
    "sources": "id,name,lat,lon,capacity,unit_cost\nP1,Le Havre,49.494,0.108,900,12\n",
    "inbound_costs": "source,site,cost\nP1,S1,345\nP1,S2,655\n",
}
_LONGEST_SHEET_NAME = 31  # Excel's limit
# The cells of each column of a sheet, the header first.
_SheetColumns = list[list[Cell]]


# Files, sheets and columns


def files_by_table(inputs: Inputs, survey: Survey | None) -> dict[TableName, StudyTable]:
    """Return the file of each table, be it a file of its own or a sheet in another's."""
    tables = inputs.tables
    if survey and (main := tables.get("customers")):
        by_name = {table.name: table for table in tables.values()}
        books = {sheet.table: by_name.get(sheet.book, main) for sheet in survey.sheets}
        tables = {kind: books.get(kind, main) for kind in survey.readings} | tables
    return {kind: tables[kind] for kind in TABLES if kind in tables}


def with_file(inputs: Inputs, kind: TableName, table: StudyTable | None) -> Inputs:
    """Replace or remove one table's file. Sheets and columns chosen for the old one go with it."""
    inputs = inputs.with_table(kind, table)
    if table and surveys.is_large(inputs):
        return inputs  # nobody should wait for it here; a choice that fails is told, and shown
    if inputs.settings.sheets:
        inputs = inputs.with_options(sheet=_sheet_choices_that_hold(inputs, kind))
    columns = inputs.settings.column
    own = {field for field in columns if field.startswith(f"{kind}.")}
    reading = surveys.survey(inputs).readings.get(kind) if own and table else None
    headers = reading.headers if reading else ()
    kept = {field: name for field, name in columns.items() if field not in own or name in headers}
    return inputs.with_options(column=kept)


def own_study(example: Study, customers: StudyTable, roads: bool) -> Study:
    """Return the user's own study in place of an example. It keeps only tables that they gave."""
    tables = example.current.inputs.tables
    own = {kind: table for kind, table in tables.items() if not table.from_example}
    inputs = with_file(Inputs(tables=own, roads=roads), "customers", customers)
    return Study.of(customers.stem, inputs)


def with_sheet(
    inputs: Inputs, sheet: str, was: TableName | None, kind: TableName | None, rest: str = ""
) -> Inputs:
    """Say which table a sheet holds.

    Args:
        inputs: The scenario's inputs.
        sheet: The sheet's name. Several are joined by plus signs.
        was: The table that it has been read as, if any.
        kind: The table to read it as, if any.
        rest: The sheets that go on holding `was`.
    """
    settings = inputs.settings
    if settings.sheets.get("") == sheet:
        settings = settings.changed(
            sheet=[f"{table}={name}" for table, name in settings.sheets.items() if table]
        )
    if was is not None:
        # A table that is a file must be on one of its sheets, so another is looked for.
        settings = sheet_options.with_sheet(
            settings, was, rest or (None if was in inputs.tables else "")
        )
    if kind is not None:
        settings = sheet_options.with_sheet(settings, kind, sheet)
    return inputs.replace(settings=settings)


def with_column(inputs: Inputs, kind: TableName, field: str, header: str) -> Inputs:
    """Read a field from this header, which no other field then keeps. Empty means from none."""
    others = {
        name: chosen
        for name, chosen in inputs.settings.column.items()
        if not (header and chosen == header and name.startswith(f"{kind}."))
    }
    return inputs.with_options(column={**others, f"{kind}.{field}": header})


def with_tables_of(source: Inputs, inputs: Inputs) -> Inputs:
    """Give the inputs the tables of `source`, and the choice of sheets that goes with them."""
    return inputs.replace(tables=source.tables).with_options(sheet=source.settings.sheet)


def _sheet_choices_that_hold(inputs: Inputs, replaced: TableName) -> list[str]:
    """Return those values of the option `sheet` that still apply once a file is replaced."""
    readings = surveys.survey(inputs.with_options(sheet=None)).readings
    present = {name for reading in readings.values() for name in reading.sheets}
    kept = []
    for table, name in requested_sheets(inputs.settings).items():
        # "No sheet holds this table" was said of the old workbook, or of a table with no file.
        holds = name in present if name else replaced not in ("customers", table)
        if holds:
            kept.append(name if table is None else f"{table}={name}")
    return kept


# Edited cells


def with_cells(inputs: Inputs, kind: TableName, cells: pd.DataFrame) -> Inputs:
    """Replace a table's cells. `cells` is `Reading.cells()`, with any cells and rows changed.

    A file that would be read differently just for being written again is refused.
    """
    before = surveys.survey_for_editing(inputs, kind)
    table = files_by_table(inputs, before)[kind]
    if not table.edited and not before.readings[kind].problems:
        rewritten = _with_written_file(inputs, kind, before.readings[kind].cells())
        if _meaning(before) != _meaning(surveys.survey_for_editing(rewritten, kind)):
            raise InputError(
                Message.error(
                    "table-cannot-be-edited",
                    "{file} would read differently once saved from this page.",
                    "Change it in its own program, and upload it again.",
                    file=table.name,
                )
            )
    return _with_written_file(inputs, kind, cells.fillna(""))


def with_empty_column(inputs: Inputs, kind: TableName, field: str) -> Inputs:
    """Add a column for a field that the table lacks, to be filled in."""
    cells = surveys.survey_for_editing(inputs, kind).readings[kind].cells().assign(**{field: ""})
    return with_column(with_cells(inputs, kind, cells), kind, field, field)


def _meaning(survey: Survey) -> tuple[Any, ...]:
    """Return the rows and lanes that were read, in a form that can be compared."""
    rows = {kind: reading.to_dict()["rows"] for kind, reading in survey.readings.items()}
    return rows, survey.instance and survey.instance.lanes.tobytes()


def _with_written_file(inputs: Inputs, kind: TableName, cells: pd.DataFrame) -> Inputs:
    """Write the cells as the table's file: a workbook if it had sheets or numbers, else a CSV."""
    survey = surveys.survey_for_editing(inputs, kind)
    reading = survey.readings[kind]
    if (raw := reading.grid) is None:
        raise InputError(*reading.problems)
    old, settings = files_by_table(inputs, survey)[kind], inputs.settings
    has_numbers = any(isinstance(cell, float) for column in raw.columns.values() for cell in column)
    if reading.sheets or has_numbers:
        sheets = dict(_read_sheets(old, settings, skip=reading.sheet)) if reading.sheets else {}
        sheets[reading.sheet] = list(_typed_columns(raw, cells))
        names = _excel_names(list(sheets))
        suffix, data = ".xlsx", _workbook({names[sheet]: sheets[sheet] for sheet in sheets})
        settings = _following_sheets(inputs, survey, kind, names)
    else:
        # The separator tells the reader whether 1.234 may be a thousand.
        text = cells.to_csv(index=False, sep="," if raw.decimal_point else ";")
        suffix, data = ".csv", text.encode("utf-8-sig")
    new = old.replace(name=old.stem + suffix, content=Blob(data), edited=True)
    # Tables that come from one workbook all take the new one. Two uploads of one plain file part.
    if reading.sheets or kind not in inputs.tables:
        takers = [other for other, table in inputs.tables.items() if table == old]
    else:
        takers = [kind]
    return inputs.replace(tables=inputs.tables | dict.fromkeys(takers, new), settings=settings)


def _following_sheets(
    inputs: Inputs, survey: Survey, edited: TableName, new_names: Mapping[str, str]
) -> Settings:
    """Return settings that find each table of a rewritten workbook on its sheet there."""
    files, settings = files_by_table(inputs, survey), inputs.settings
    for kind, file in files.items():
        reading = survey.readings.get(kind)
        if file != files[edited] or reading is None or not reading.sheet:
            continue
        # An edited table that lay on several sheets is all on the first.
        gathered = kind == edited and reading.joined and kind not in LANE_TABLES
        if gathered or new_names[reading.sheet] != reading.sheet:
            settings = sheet_options.with_sheet(settings, kind, new_names[reading.sheet])
    return settings


def _read_sheets(
    table: StudyTable, settings: Settings, *, skip: str
) -> Iterator[tuple[str, _SheetColumns]]:
    """Yield every sheet of a workbook in order, used or not, since any may be chosen later.

    The sheet `skip` only keeps its place, and has no cells.
    """
    book = open_book(surveys.as_upload(table), "customers", settings)
    for sheet in book.sheets:
        columns: _SheetColumns = []
        with contextlib.suppress(InputError):  # it holds no table
            if sheet != skip and (raw := book.read(sheet, MAX_ROWS)):
                columns = [[header, *cells.tolist()] for header, cells in raw.columns.items()]
        yield sheet, columns


def _excel_names(sheets: list[str]) -> dict[str, str]:
    """Return a name that Excel allows for each sheet. Layers and zipped files may have any."""
    names: dict[str, str] = {}
    for number, sheet in enumerate(sheets, 1):
        name = PurePath(sheet).name if "/" in sheet else sheet
        name = re.sub(r"[][:*?/\\]", " ", name)[:_LONGEST_SHEET_NAME].strip("'") or "Sheet"
        taken = name.lower() in map(str.lower, names.values())
        names[sheet] = f"{name[:24]} {number}" if taken else name
    return names


def _typed_columns(raw: RawTable, cells: pd.DataFrame) -> Iterator[list[Cell]]:
    """Yield the edited columns with numbers as numbers: as text they would need a decimal mark."""
    for header, texts in cells.items():
        # An added column counts as one of numbers.
        before = raw.columns[str(header)].tolist() if header in raw.columns else [0.0]
        unchanged = {as_text(cell): cell for cell in before}
        numeric = any(isinstance(cell, float) for cell in unchanged.values())
        yield [str(header), *(unchanged.get(text, _typed(text, numeric)) for text in texts)]


def _typed(text: str, numeric: bool) -> Cell:
    """Return what was typed as a number, if it is one and its column is `numeric`."""
    with contextlib.suppress(ValueError):
        if numeric and math.isfinite(float(text)):
            return float(text)
    return text


def _workbook(sheets: Mapping[str, _SheetColumns]) -> bytes:
    """Return an Excel file of these sheets, in which no text is a formula or a link."""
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
