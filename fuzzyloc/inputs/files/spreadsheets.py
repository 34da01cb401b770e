"""Reading Excel and OpenDocument workbooks: xlsx, xlsb, xls and ods.

The library calamine does the reading. It allocates every cell from A1 to the last one that is
filled, so a single stray cell can cost gigabytes. Most of this module therefore finds out first
where a sheet's filled cells are, in each of the four formats and without holding their values, so
that such a sheet is refused with the address of the stray cell.
"""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, NamedTuple
from xml.etree import ElementTree

import numpy as np
import olefile
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_col_to_name

from fuzzyloc.arrays import Ints
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable, as_cells
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.header import table_in_cells
from fuzzyloc.inputs.files.upload import Upload
from fuzzyloc.messages import Message

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_COLUMN = 16383  # XFD, counted from 0
# What a damaged workbook makes calamine or our own scanners raise.
# fmt: off
_DAMAGE = (
    CalamineError, OSError, EOFError, LookupError, ValueError, OverflowError, RuntimeError,
    struct.error, zlib.error, zipfile.BadZipFile, ElementTree.ParseError,
)
# fmt: on


class WorkbookReader:
    """An open workbook. It stays open, since a study looks into every sheet.

    Attributes:
        sheets: The names of its visible worksheets, or of all if none is visible.
        hidden: The names of the other worksheets.
    """

    def __init__(self, file: Upload) -> None:
        self._file = file
        with self._damage_reported():
            self._scanners, loads_every_sheet = _sheet_scanners(file.data)
            if loads_every_sheet:  # so all are checked here, and none when it is read
                _require_compact(
                    {
                        f"{file.name} [{sheet}]": _measure(scan())
                        for sheet, scan in self._scanners.items()
                    }
                )
                self._scanners = {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        sheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.sheets = tuple(sheet.name for sheet in visible or sheets)
        self.hidden = tuple(sheet.name for sheet in sheets if sheet.name not in self.sheets)

    def read(self, sheet: str, name: str, most_rows: int) -> RawTable:
        """Read the table on one sheet, which messages call `name`."""
        with self._damage_reported():
            if self._scanners:
                _require_compact({name: _measure(self._scanners[sheet]())})
            cells = self._book.get_sheet_by_name(sheet)
            last_row, last_column = cells.end or (0, 0)
            size_limits.require_table(name, last_row, last_row * last_column, most_rows)
            rows = cells.to_python(skip_empty_area=False)
        if not rows:
            return table_in_cells(name, np.empty((0, 0), object))
        return table_in_cells(name, as_cells(chain.from_iterable(rows)).reshape(len(rows), -1))

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        """Turn whatever a damaged workbook raises within the block into an `InputError`."""
        try:
            yield
        except InputError:  # which is a ValueError too
            raise
        except _DAMAGE as error:
            raise InputError(
                Message.error(
                    "bad-workbook",
                    "{file} cannot be opened as a workbook ({why}).",
                    "Save it again as xlsx or CSV, without a password.",
                    file=self._file.name,
                    why=str(error),
                )
            ) from None


# Refusing a sheet with stray cells


class _FilledCells(NamedTuple):
    """The places of one batch of a sheet's filled cells.

    Attributes:
        rows: The row of each place, counted from 0.
        columns: The column of each place, counted from 0.
        number: How many cells they stand for. In ods one place may end a block of equal cells.
    """

    rows: Ints
    columns: Ints
    number: int


class _SheetExtent(NamedTuple):
    """How far a sheet reaches, and how full it is.

    Attributes:
        spanned: The number of cells from A1 to the last row and column in use.
        filled: How many of them hold something.
        farthest: The address of the cell that does most to stretch the sheet.
    """

    spanned: int
    filled: int
    farthest: str


def _measure(batches: Iterable[_FilledCells]) -> _SheetExtent:
    """Return the extent of a sheet, given all its filled cells."""
    lowest = (0, 0)  # row, column
    rightmost = (0, 0)  # column, row
    filled, rows_used, columns_used = 0, set[int](), set[int]()
    for rows, columns, number in batches:
        if len(rows):
            low, right = np.argmax(rows), np.argmax(columns)
            lowest = max(lowest, (int(rows[low]), int(columns[low])))
            rightmost = max(rightmost, (int(columns[right]), int(rows[right])))
            rows_used.update(np.unique(rows).tolist())
            columns_used.update(np.unique(columns).tolist())
            filled += number
    height, width = lowest[0] + 1, rightmost[0] + 1
    # The stray cell lies in the direction in which the smaller share of the sheet is in use.
    is_too_long = height * len(columns_used) >= width * len(rows_used)
    row, column = lowest if is_too_long else rightmost[::-1]
    address = f"{xl_col_to_name(min(column, _LAST_COLUMN))}{row + 1}"
    return _SheetExtent(height * width, filled, address)


def _require_compact(sheets: Mapping[str, _SheetExtent]) -> None:
    """Refuse sheets that span far more cells than they fill, or too many in any case.

    `sheets` are those that will be in memory together, by their name in messages.
    """
    if not sheets:
        return
    spanned = sum(extent.spanned for extent in sheets.values())
    filled = sum(extent.filled for extent in sheets.values())
    emptiest = max(sheets, key=lambda name: sheets[name].spanned - sheets[name].filled)
    if spanned > max(size_limits.FREE_CELLS, size_limits.MAX_CELLS_PER_FILLED * filled):
        problem = Message.error(
            "stray-cell",
            "the cell {address} lies far from the table, and stretches the sheet to {cells:,} "
            "cells.",
            "Clear it and any other stray cells, or copy the table to a new workbook.",
            address=sheets[emptiest].farthest,
            cells=sheets[emptiest].spanned,
        )
        raise InputError(problem.at(emptiest))
    size_limits.require_table(emptiest, 0, spanned, size_limits.MAX_ROWS)


# Finding the filled cells, in each format

# By the name of each sheet, a function that yields its filled cells.
_Scanners = dict[str, Callable[[], Iterator[_FilledCells]]]


def _sheet_scanners(data: bytes) -> tuple[_Scanners, bool]:
    """Return a scanner for each sheet, and whether calamine loads all sheets on opening."""
    if data.startswith(XLS_SIGNATURE):
        return _xls_scanners(data), True
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return _ods_scanners(archive.open("content.xml")), True
    return _xlsx_or_xlsb_scanners(archive), False


def _as_batch(places: list[tuple[int, int]], number: int | None = None) -> Iterator[_FilledCells]:
    """Yield (row, column) pairs as one batch, which stands for `number` cells if that is given."""
    rows, columns = np.array(places, np.intp).reshape(-1, 2).T
    yield _FilledCells(rows, columns, len(places) if number is None else number)


def _local_name(name: str) -> str:
    """Return the name of an XML tag or attribute without its namespace."""
    return name.rpartition("}")[2]


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    """Return an element's attribute of this name, in whatever namespace."""
    return next((value for key, value in element.items() if _local_name(key) == name), default)


def _xlsx_or_xlsb_scanners(archive: zipfile.ZipFile) -> _Scanners:
    """Return the scanners of a zipped Excel workbook.

    Its main part lists each sheet with the id of a link, and its `.rels` part says to which part
    of the zip each link leads.
    """
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    main = next(filter(re.compile(r"(\w+/)?workbook\d*\.(xml|bin)").fullmatch, parts), None)
    if main is None:
        raise ValueError("it has no sheets")
    folder, file = posixpath.split(main)
    links = archive.read(parts[posixpath.join(folder, "_rels", f"{file}.rels")])
    targets = {
        link.get("Id"): link.get("Target", "").lower() for link in ElementTree.fromstring(links)
    }
    listing, is_binary = archive.read(parts[main]), main.endswith(".bin")
    if is_binary:
        sheets = [_xlsb_sheet(body) for kind, body in _xlsb_records(listing) if kind == _XLSB_SHEET]
    else:
        sheets = [
            (element.get("name", ""), _attribute(element, "id"))
            for element in ElementTree.fromstring(listing).iter()
            if _local_name(element.tag) == "sheet"
        ]

    def scan(link: str) -> Iterator[_FilledCells]:
        path = posixpath.normpath(posixpath.join(folder, targets[link])).lstrip("/")
        part = parts.get(path) or parts[targets[link]]
        if is_binary:
            return _scan_xlsb(archive.read(part))
        return _scan_xlsx(partial(archive.open, part))

    return {name: partial(scan, link) for name, link in sheets}


# A sheet's XML is scanned this many bytes, or this many cells, at a time, to bound the memory.
_XLSX_CHUNK_BYTES, _XLSX_BATCH_CELLS = 2**22, 100_000
# A cell with content: written in any way, and written with its address first, as Excel does.
_ANY_XLSX_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?<!/)>\s*<(?!/)")
_USUAL_XLSX_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*><(?!/)')


def _scan_xlsx(open_sheet: Callable[[], IO[bytes]]) -> Iterator[_FilledCells]:
    """Find an xlsx sheet's filled cells with a regular expression, which is the quick way.

    If any cell is not written as Excel writes it, start again with an XML parser.
    """
    batches, tail = [], b""
    with open_sheet() as stream:
        while chunk := tail + (more := stream.read(_XLSX_CHUNK_BYTES)):
            # What follows the last whole cell waits for the next chunk.
            end = chunk.rfind(b"</c>") + 4 if more and b"</c>" in chunk else len(chunk)
            found, tail = _USUAL_XLSX_CELL.findall(chunk, 0, end), chunk[end:]
            missed_some = len(found) != chunk.count(b"</c>", 0, end)
            if missed_some or (not found and _ANY_XLSX_CELL.search(chunk)):
                return _parse_xlsx(open_sheet())
            if found:
                letters, numbers = zip(*found, strict=True)
                column_of = {text: _column_number(text.decode()) for text in set(letters)}
                columns = np.fromiter(map(column_of.__getitem__, letters), np.intp)
                rows = np.fromiter(map(int, numbers), np.intp) - 1
                batches.append(_FilledCells(rows, columns, len(found)))
    return iter(batches)


def _parse_xlsx(stream: IO[bytes]) -> Iterator[_FilledCells]:
    """Find any xlsx sheet's filled cells. A row or cell with no address follows the last one."""
    row, places = -1, []
    for _, element in ElementTree.iterparse(stream):
        if _local_name(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper())
            column = _column_number(address[1]) if address else column + 1
            if len(cell):
                places.append((int(address[2]) - 1 if address else row, column))
        element.clear()
        if len(places) > _XLSX_BATCH_CELLS:
            yield from _as_batch(places)
            places = []
    yield from _as_batch(places)


def _column_number(letters: str) -> int:
    """Return the number of a column, counted from 0: 0 for A, and 26 for AA."""
    digits = [ord(letter) - ord("A") + 1 for letter in reversed(letters)]
    return sum(digit * 26**power for power, digit in enumerate(digits)) - 1


# The kinds of xlsb record: the start of a row, a cell with a value, and a sheet in the listing.
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHEET = 0, range(2, 12), 156


def _scan_xlsb(data: bytes) -> Iterator[_FilledCells]:
    """Find an xlsb sheet's filled cells. A row's or a cell's record begins with its number."""
    row, places = 0, []
    for kind, body in _xlsb_records(data):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_CELLS:
            places.append((row, int.from_bytes(body[:4], "little")))
    return _as_batch(places)


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record in a part of an xlsb workbook.

    A record starts with its kind and its size. Each is written seven bits to a byte, the lowest
    first, and the eighth bit says that another byte follows.
    """
    position = 0
    while position < len(data):
        head = [0, 0]
        for field in (0, 1):
            for shift in range(0, 28, 7):
                head[field] |= (data[position] & 127) << shift
                position += 1
                if data[position - 1] < 128:
                    break
        kind, size = head
        yield kind, data[position : position + size]
        position += size


def _xlsb_sheet(body: bytes) -> tuple[str, str]:
    """Return a sheet's name and the id of its link, from its record in the listing.

    After 8 other bytes come the id and then the name, each as a length of 4 bytes and UTF-16.
    """
    link_end = 12 + 2 * max(struct.unpack_from("<i", body, 8)[0], 0)
    return body[link_end + 4 :].decode("utf-16-le"), body[12:link_end].decode("utf-16-le")


# The kinds of xls record for one cell: formula, number, text, boolean or error, and variants.
_XLS_CELLS = frozenset({0x06, 0x203, 0x27E, 0xFD, 0x204, 0xD6, 0x205})
_XLS_SHEET, _XLS_RUN_OF_NUMBERS, _XLS_END = 0x85, 0xBD, 0x0A


def _xls_scanners(data: bytes) -> _Scanners:
    """Return the scanners of an xls workbook.

    It is one stream of records. The first section lists each sheet, with the position at which
    that sheet's own section starts.
    """
    with olefile.OleFileIO(io.BytesIO(data)) as storage:
        name = next((name for name in ("Workbook", "Book") if storage.exists(name)), None)
        stream: bytes = storage.openstream(name).read() if name else b""

    def section(position: int) -> Iterator[tuple[int, bytes]]:
        """Yield the kind and the body of each record from here to the end of the section."""
        kind = None
        while kind != _XLS_END and position + 4 <= len(stream):
            kind, size = struct.unpack_from("<HH", stream, position)
            yield kind, stream[position + 4 : position + 4 + size]
            position += 4 + size

    def scan(start: int) -> Iterator[_FilledCells]:
        """Find the filled cells of the sheet whose section starts here."""
        places = []
        for kind, body in section(start):
            if kind in _XLS_CELLS or kind == _XLS_RUN_OF_NUMBERS:
                row, column = struct.unpack_from("<HH", body)
                # A run has 6 bytes of addresses, and 6 for each number.
                count = (len(body) - 6) // 6 if kind == _XLS_RUN_OF_NUMBERS else 1
                places += [(row, column + offset) for offset in range(count)]
        return _as_batch(places)

    def sheet_name(body: bytes) -> str:
        return body[8:].decode("utf-16-le" if body[7] == 1 else "latin-1", errors="replace")

    sheets = (body for kind, body in section(0) if kind == _XLS_SHEET)
    return {sheet_name(body): partial(scan, int.from_bytes(body[:4], "little")) for body in sheets}


def _ods_scanners(stream: IO[bytes]) -> _Scanners:
    """Return the scanners of an ods workbook, from its `content.xml`.

    Equal rows and cells are written once, with how often they repeat. Only the last place of such
    a block is kept.
    """
    scanners: _Scanners = {}
    row = filled = 0
    places: list[tuple[int, int]] = []
    for _, element in ElementTree.iterparse(stream):
        if _local_name(element.tag) == "table":
            scanners[_attribute(element, "name")] = partial(_as_batch, places, filled)
            row, filled, places = 0, 0, []
        elif _local_name(element.tag) == "table-row":
            rows, column = int(_attribute(element, "number-rows-repeated", "1")), 0
            for cell in element:
                columns = int(_attribute(cell, "number-columns-repeated", "1"))
                column += columns
                if any(
                    _local_name(key) in ("value-type", "value", "formula") for key in cell.attrib
                ):
                    places.append((row + rows - 1, column - 1))
                    # The caps make a value that is filled down to the sheet's end a stray too.
                    filled += min(rows, 100) * min(columns, 1000)
            row += rows
            element.clear()
    return scanners
