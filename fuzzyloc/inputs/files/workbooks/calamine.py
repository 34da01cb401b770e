"""A workbook's sheets as grids."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable, as_cells
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.header import grid_of
from fuzzyloc.inputs.files.upload import Upload
from fuzzyloc.inputs.files.workbooks import filled_cells, strays


class Workbook:
    """It stays open, since a study looks into every sheet."""

    def __init__(self, file: Upload) -> None:
        self._file = file
        with self._understood():
            self._cells, all_at_once = filled_cells.by_sheet(file.data)
            # Opening an xls or ods allocates every sheet.
            if all_at_once:
                extents = {sheet: strays.measure(cells()) for sheet, cells in self._cells.items()}
                strays.require_compact({f"{file.name} [{s}]": e for s, e in extents.items()})
                self._cells = {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.sheets = tuple(sheet.name for sheet in visible or sheets)
        self.hidden = tuple(sheet.name for sheet in sheets if sheet.name not in self.sheets)

    def read(self, sheet: str, name: str, most_rows: int) -> RawTable:
        with self._understood():
            if self._cells:
                strays.require_compact({name: strays.measure(self._cells[sheet]())})
            cells = self._book.get_sheet_by_name(sheet)
            last_row, last_column = cells.end or (0, 0)
            size_limits.require_table(name, last_row, last_row * last_column, most_rows)
            rows = cells.to_python(skip_empty_area=False)
        if not rows:
            return grid_of(name, np.empty((0, 0), object))
        return grid_of(name, as_cells(chain.from_iterable(rows)).reshape(len(rows), -1))

    @contextmanager
    def _understood(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (CalamineError, *filled_cells.FAULTS) as error:
            raise InputError(
                f"{self._file.name} cannot be opened as a workbook ({error}). "
                "Save it again as xlsx or CSV, without a password."
            ) from None
