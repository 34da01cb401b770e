"""Where the filled cells of a sheet are, in each form of workbook, without holding any of them."""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, NamedTuple
from xml.etree import ElementTree

import numpy as np
import olefile

from fuzzyloc.arrays import Ints

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# What a damaged file makes these functions raise.
FAULTS = (
    *(OSError, EOFError, LookupError, ValueError, OverflowError, RuntimeError),
    *(struct.error, zlib.error, zipfile.BadZipFile, ElementTree.ParseError),
)
_CHUNK = 2**22
_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?<!/)>\s*<(?!/)")
_ADDRESS = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*><(?!/)')
# Formula, number, text, boolean or error, and their variants.
_XLS_CELLS = frozenset({0x06, 0x203, 0x27E, 0xFD, 0x204, 0xD6, 0x205})
_XLS_SHEET, _XLS_RUN_OF_NUMBERS, _XLS_END = 0x85, 0xBD, 0x0A
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHEET = 0, range(2, 12), 156


class Cells(NamedTuple):
    """Some of a sheet's filled cells, counted from 0. They stand for `number` in all."""

    rows: Ints
    columns: Ints
    number: int


Sheets = dict[str, Callable[[], Iterator[Cells]]]


def by_sheet(data: bytes) -> tuple[Sheets, bool]:
    """The sheets, and whether this is a form that is read all at once."""
    if data.startswith(OLD_EXCEL):
        return _xls(data), True
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return _ods(archive.open("content.xml")), True
    return _excel_parts(archive), False


def _cells(places: list[tuple[int, int]], count: int | None = None) -> Iterator[Cells]:
    rows, columns = np.array(places, np.intp).reshape(-1, 2).T
    yield Cells(rows, columns, len(places) if count is None else count)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    return next((value for key, value in element.items() if _local(key) == name), default)


def _excel_parts(archive: zipfile.ZipFile) -> Sheets:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    main = next((p for p in parts if re.fullmatch(r"(\w+/)?workbook\d*\.(xml|bin)", p)), None)
    if main is None:
        raise ValueError("it has no sheets")
    folder, file = posixpath.split(main)
    links = ElementTree.fromstring(
        archive.read(parts[posixpath.join(folder, "_rels", f"{file}.rels")])
    )
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    listing = archive.read(parts[main])
    if binary := main.endswith(".bin"):
        named = [_xlsb_sheet(body) for kind, body in _xlsb_records(listing) if kind == _XLSB_SHEET]
    else:
        sheets = (e for e in ElementTree.fromstring(listing).iter() if _local(e.tag) == "sheet")
        named = [(sheet.get("name", ""), _attribute(sheet, "id")) for sheet in sheets]

    def cells(link: str) -> Iterator[Cells]:
        path = posixpath.normpath(posixpath.join(folder, targets[link])).lstrip("/")
        part = parts.get(path) or parts[targets[link]]
        return _xlsb(archive.read(part)) if binary else _xlsx(partial(archive.open, part))

    return {name: partial(cells, link) for name, link in named}


def _xlsx(opened: Callable[[], IO[bytes]]) -> Iterator[Cells]:
    """The quick way, for cells that give their address as Excel writes it."""
    batches, tail = [], b""
    with opened() as stream:
        while chunk := tail + (more := stream.read(_CHUNK)):
            cut = chunk.rfind(b"</c>") + 4 if more and b"</c>" in chunk else len(chunk)
            found, tail = _ADDRESS.findall(chunk, 0, cut), chunk[cut:]
            if len(found) != chunk.count(b"</c>", 0, cut) or (not found and _CELL.search(chunk)):
                return _any_xlsx(opened())
            if found:
                letters, numbers = zip(*found, strict=True)
                known = {text: _column(text.decode()) for text in set(letters)}
                columns = np.fromiter(map(known.__getitem__, letters), np.intp)
                batches.append(
                    Cells(np.fromiter(map(int, numbers), np.intp) - 1, columns, len(found))
                )
    return iter(batches)


def _any_xlsx(stream: IO[bytes]) -> Iterator[Cells]:
    """A row or a cell with no address follows the one before it."""
    row, places = -1, []
    for _, element in ElementTree.iterparse(stream):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper())
            column = _column(address[1]) if address else column + 1
            if len(cell):
                places.append((int(address[2]) - 1 if address else row, column))
        element.clear()
        if len(places) > 100_000:
            yield from _cells(places)
            places = []
    yield from _cells(places)


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record starts with its kind and its size, each in groups of seven bits."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for n in (0, 1):
            for shift in range(0, 28, 7):
                head[n] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _xlsb_sheet(body: bytes) -> tuple[str, str]:
    end = 12 + 2 * max(struct.unpack_from("<i", body, 8)[0], 0)
    return body[end + 4 :].decode("utf-16-le"), body[12:end].decode("utf-16-le")


def _xlsb(data: bytes) -> Iterator[Cells]:
    row, places = 0, []
    for kind, body in _xlsb_records(data):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_CELLS:
            places.append((row, int.from_bytes(body[:4], "little")))
    return _cells(places)


def _xls(data: bytes) -> Sheets:
    with olefile.OleFileIO(io.BytesIO(data)) as storage:
        name = next((name for name in ("Workbook", "Book") if storage.exists(name)), None)
        stream: bytes = storage.openstream(name).read() if name else b""

    def records(at: int) -> Iterator[tuple[int, bytes]]:
        kind = None
        while kind != _XLS_END and at + 4 <= len(stream):
            kind, size = struct.unpack_from("<HH", stream, at)
            yield kind, stream[at + 4 : at + 4 + size]
            at += 4 + size

    def cells(start: int) -> Iterator[Cells]:
        places = []
        for kind, body in records(start):
            if kind in _XLS_CELLS or kind == _XLS_RUN_OF_NUMBERS:
                row, column = struct.unpack_from("<HH", body)
                count = (len(body) - 6) // 6 if kind == _XLS_RUN_OF_NUMBERS else 1
                places += [(row, column + n) for n in range(count)]
        return _cells(places)

    def title(body: bytes) -> str:
        return body[8:].decode("utf-16-le" if body[7] == 1 else "latin-1", errors="replace")

    listed = (body for kind, body in records(0) if kind == _XLS_SHEET)
    return {title(body): partial(cells, int.from_bytes(body[:4], "little")) for body in listed}


def _ods(stream: IO[bytes]) -> Sheets:
    """Equal rows and cells are written once, with how often they repeat."""
    sheets: Sheets = {}
    row = count = 0
    places: list[tuple[int, int]] = []
    for _, element in ElementTree.iterparse(stream):
        if _local(element.tag) == "table":
            sheets[_attribute(element, "name")] = partial(_cells, places, count)
            row, count, places = 0, 0, []
        elif _local(element.tag) == "table-row":
            rows, column = int(_attribute(element, "number-rows-repeated", "1")), 0
            for cell in element:
                columns = int(_attribute(cell, "number-columns-repeated", "1"))
                column += columns
                if any(_local(key) in ("value-type", "value", "formula") for key in cell.attrib):
                    places.append((row + rows - 1, column - 1))
                    # A value filled down to the end of the sheet is a stray too.
                    count += min(rows, 100) * min(columns, 1000)
            row += rows
            element.clear()
    return sheets
