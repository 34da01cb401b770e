"""CSV and its kin."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TextIO, cast

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, Grid, tidy
from fuzzyloc.inputs.columns.vocabulary import is_known
from fuzzyloc.inputs.files import limits
from fuzzyloc.inputs.files.header import grid_of

# In a tie the comma loses, since it also stands inside numbers and names.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CHUNK_ROWS = 20_000
_LONG, _LONG_CHUNK_ROWS, _HEAD_CHARS = 5_000, 100_000, 200_000


def read_delimited(name: str, text: str, most_rows: int) -> Grid:
    # The default is too short for a polygon in a cell.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_FILE_BYTES))
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        fits = {mark: _fit(text[:_HEAD_CHARS], mark) for mark in _DELIMITERS}
        delimiter = max(fits, key=fits.__getitem__) if any(map(any, fits.values())) else ","
    lines = text.count("\n") or text.count("\r")
    limits.require_table(name, lines if '"' not in text else 0, text.count(delimiter), most_rows)
    try:
        quick = _long_cells(name, text, delimiter, most_rows) if lines > _LONG else None
        cells, widths = quick or _cells(
            name, _records(name, text, delimiter, strict=True), most_rows
        )
    except csv.Error:
        cells, widths = _cells(name, _records(name, text, delimiter, strict=False), most_rows)
    return replace(grid_of(name, cells, widths), decimal_point=delimiter == ",")


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many headers the delimiter uncovers, and then how many rows it splits alike."""
    reader = csv.reader(io.StringIO(sample, newline=None), delimiter=delimiter)
    rows = [row for row in islice(filter(None, reader), 60) if len(row) > 1]
    known = max((sum(map(is_known, row[:200])) for row in rows[:30]), default=0)
    alike = max(Counter(map(len, rows)).values(), default=0)
    return known if known > 1 and (alike > 1 or len(rows) == 1) else 0, alike


def _records(name: str, text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # A StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline=None)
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


class _Pieces(io.TextIOBase):
    """A text as a file, with no copy of it."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def read(self, size: int | None = -1, /) -> str:
        start = self._at
        self._at = len(self._text) if size is None or size < 0 else start + size
        return self._text[start : self._at]


def _long_cells(name: str, text: str, delimiter: str, most_rows: int) -> tuple[Column, Ints] | None:
    """What `_cells` gives, by pandas' parser. None if a row is wider than those at the top."""
    top = csv.reader(
        io.StringIO(text[:_HEAD_CHARS], newline=None), delimiter=delimiter, skipinitialspace=True
    )
    first = [len(row) for row in islice(top, 100)][:-1]
    if not (width := max(first, default=0)) or not delimiter.isascii() or delimiter in ' "':
        return None
    parts: list[list[Column]] = []
    rows, broken = 0, False
    try:
        for chunk in pd.read_csv(
            cast("TextIO", _Pieces(text)),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_LONG_CHUNK_ROWS,
            low_memory=False,
        ):
            rows += len(chunk)
            limits.require_table(name, rows, rows * width, most_rows)
            columns, breaks = zip(
                *(_tidied(chunk[n].to_numpy()) for n in range(width)), strict=True
            )
            parts.append(list(columns))
            broken |= any(breaks)
    except pd.errors.ParserError:
        return None
    if broken:  # by line breaks that belong in a cell, or by a stray quotation mark?
        deque(_records(name, text, delimiter, strict=True), maxlen=0)
    cells = np.empty((width, rows), object)
    for n in range(width):
        np.concatenate([part.pop(0) for part in parts], out=cells[n])
    return cells.T, np.array(first[:rows] + [width] * (rows - len(first)), np.intp)


def _tidied(column: Column) -> tuple[Column, bool]:
    """Also whether a cell holds a line break. Most columns are tidy, and that is quick to see."""
    joined = "\x00".join(column) + "\x00"
    broken = "\n" in joined or "\r" in joined
    if (
        joined.isascii()
        and not broken
        and not any(odd in joined for odd in (" \x00", "\x00 ", "\t", '="'))
    ):
        return column, False
    codes, texts = pd.factorize(column)
    if broken:
        texts = np.array([text.replace("\r\n", "\n").replace("\r", "\n") for text in texts], object)
    return np.fromiter(map(tidy, texts), object)[codes], broken


def _cells(name: str, records: Iterator[list[str]], most_rows: int) -> tuple[Column, Ints]:
    """Rows x columns, and how many cells each row had before it was padded."""
    chunks: list[Column] = []
    lengths: list[Ints] = []
    rows = width = 0
    while chunk := list(islice(records, _CHUNK_ROWS)):
        lengths.append(np.fromiter(map(len, chunk), np.intp))
        rows, width = rows + len(chunk), max(width, int(lengths[-1].max()))
        limits.require_table(name, rows, rows * width, most_rows)
        # Equal cells share one string, which is most of the memory of a long cost table.
        codes, texts = pd.factorize(np.fromiter(chain.from_iterable(chunk), object))
        chunks.append(np.fromiter(map(tidy, texts), object)[codes])
    if not width:
        return np.empty((0, 0), object), np.empty(0, np.intp)
    widths = np.concatenate(lengths)
    cells = np.full((rows, width), "", object)
    cells[np.arange(width) < widths[:, None]] = np.concatenate(chunks)
    return cells, widths
