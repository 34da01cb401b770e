"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, RawTable, tidy
from fuzzyloc.inputs.columns.vocabulary import is_known
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.header import grid_of

# In a tie the comma loses, since it also stands inside numbers and names.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CHUNK_ROWS = 20_000
_LONG_BYTES = 1_000_000


def read_delimited(name: str, data: bytes, most_rows: int) -> RawTable:
    """From UTF-8: as text, a file may take four bytes for each character."""
    # The default is too short for a polygon in a cell.
    csv.field_size_limit(max(csv.field_size_limit(), size_limits.MAX_FILE_BYTES))
    start = data[:200_000].decode(errors="ignore")
    if declared := _SEP_LINE.match(start):
        delimiter, data = declared[1], data[len(declared[0].encode()) :]
    else:
        fits = {mark: _fit(start, mark) for mark in _DELIMITERS}
        delimiter = max(fits, key=fits.__getitem__) if any(map(any, fits.values())) else ","
    if len(data) > _LONG_BYTES:
        from fuzzyloc.inputs.files.text.long_csv import read_long

        if (grid := read_long(name, data, delimiter, most_rows)) is not None:
            return replace(grid, decimal_point=delimiter == ",")
    lines = max(data.count(b"\n"), data.count(b"\r")) * (b'"' not in data)
    size_limits.require_table(name, lines, data.count(delimiter.encode()), most_rows)
    try:
        cells, widths = _cells(name, _records(name, data, delimiter, strict=True), most_rows)
    except csv.Error:
        cells, widths = _cells(name, _records(name, data, delimiter, strict=False), most_rows)
    return replace(grid_of(name, cells, widths), decimal_point=delimiter == ",")


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many headers the delimiter uncovers, and then how many rows it splits alike."""
    reader = csv.reader(io.StringIO(sample, newline=None), delimiter=delimiter)
    rows = [row for row in islice(filter(None, reader), 60) if len(row) > 1]
    known = max((sum(map(is_known, row[:200])) for row in rows[:30]), default=0)
    alike = max(Counter(map(len, rows)).values(), default=0)
    return known if known > 1 and (alike > 1 or len(rows) == 1) else 0, alike


def _records(name: str, data: bytes, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    if strict:
        yield from reader
        return
    # Stray quotation marks are harmless until one swallows the rows after it.
    for row, record in enumerate(reader, 1):
        if any("\n" in cell for cell in record):
            raise InputError(
                f"{name} row {row}: a quotation mark opens and is not closed where its cell "
                "ends. Close it or remove it."
            )
        yield record


def _cells(name: str, records: Iterator[list[str]], most_rows: int) -> tuple[Column, Ints]:
    """Rows x columns, and how many cells each row had before it was padded."""
    chunks: list[Column] = []
    lengths: list[Ints] = []
    rows = width = 0
    while chunk := list(islice(records, _CHUNK_ROWS)):
        lengths.append(np.fromiter(map(len, chunk), np.intp))
        rows, width = rows + len(chunk), max(width, int(lengths[-1].max()))
        size_limits.require_table(name, rows, rows * width, most_rows)
        # Equal cells share one string, which is most of the memory of a long cost table.
        codes, texts = pd.factorize(np.fromiter(chain.from_iterable(chunk), object))
        chunks.append(np.fromiter(map(tidy, texts), object)[codes])
    if not width:
        return np.empty((0, 0), object), np.empty(0, np.intp)
    widths = np.concatenate(lengths)
    cells = np.full((rows, width), "", object)
    cells[np.arange(width) < widths[:, None]] = np.concatenate(chunks)
    return cells, widths
