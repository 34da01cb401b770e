"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Grid, as_cells
from fuzzyloc.inputs.files import limits
from fuzzyloc.inputs.files.header import grid_of
from fuzzyloc.inputs.files.upload import Upload

_CELL_WITH_VALUE = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>/]{0,200}>')


def sheet_names(file: Upload) -> tuple[str, ...]:
    with _opened(file) as book:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    return tuple(sheet.name for sheet in visible or sheets)


def read_sheet(file: Upload, sheet: str, name: str, most_rows: int) -> Grid:
    with _opened(file) as book:
        cells = book.get_sheet_by_name(sheet)
        last_row, last_column = cells.end or (0, 0)
        limits.require_table(name, last_row, last_row * last_column, most_rows)
        rows = cells.to_python(skip_empty_area=False)
    shape = len(rows), len(rows[0]) if rows else 0
    return grid_of(name, as_cells(chain.from_iterable(rows)).reshape(shape))


def require_compact(name: str, archive: zipfile.ZipFile) -> None:
    """One stray cell far away would have the reader allocate every cell up to it.

    Reading each part to its end also proves the size that the archive declares for it.
    """
    for part in archive.infolist():
        height = width = 0
        with archive.open(part) as stream:
            tail = b""
            while chunk := stream.read(2**22):
                if found := _CELL_WITH_VALUE.findall(tail + chunk):
                    letters, numbers = map(set, zip(*found, strict=True))
                    height = max(height, *map(int, numbers))
                    width = max(width, *map(_column_number, letters))
                tail = chunk[-256:]
        limits.require_table(name, 0, height * width, limits.MAX_ROWS)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


@contextmanager
def _opened(file: Upload) -> Iterator[CalamineWorkbook]:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(file.data)) as book:
            yield book
    except CalamineError as error:
        raise InputError(
            f"{file.name} cannot be opened as a workbook ({error}). "
            "Save it again as xlsx or CSV, without a password."
        ) from None
