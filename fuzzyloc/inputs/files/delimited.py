"""Reading CSV and other delimited text.

There are two parsers, which give the same table. Python's `csv` module reads a short file, and
explains whatever is wrong with it. Arrow reads a long one, whose columns become Python objects
only if someone asks for them. Whenever a long file is odd or faulty, Arrow's parser gives up and
leaves it to the first.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.vocabulary import is_known
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, PackedColumns, RawTable, tidy
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.header import repeated_header_note, table_in_cells
from fuzzyloc.messages import Message

# In a tie the comma loses, since it also stands inside numbers and names.
_DELIMITERS = "\t;|,"
# The first line by which a file tells Excel its delimiter, such as `sep=;`.
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# A file of more bytes than this goes to Arrow first.
_LONG_BYTES = 1_000_000
# The `csv` module's rows are taken this many at a time, and the limits checked after each lot.
_CHUNK_ROWS = 20_000


def read_delimited(name: str, data: bytes, most_rows: int) -> RawTable:
    """Find the delimiter of a text file, and read its table.

    `data` is UTF-8, and not text, which may take four bytes for each character.
    """
    # The default limit is too short for a polygon in a cell.
    csv.field_size_limit(max(csv.field_size_limit(), size_limits.MAX_FILE_BYTES))
    start = data[:200_000].decode(errors="ignore")
    if declared := _SEP_LINE.match(start):
        delimiter, data = declared[1], data[len(declared[0].encode()) :]
    else:
        scores = {mark: _delimiter_score(start, mark) for mark in _DELIMITERS}
        delimiter = max(scores, key=scores.__getitem__) if max(scores.values()) > (0, 0) else ","
    table = _read_with_arrow(name, data, delimiter, most_rows) if len(data) > _LONG_BYTES else None
    if table is None:
        table = _read_with_csv(name, data, delimiter, most_rows)
    return replace(table, decimal_point=delimiter == ",")


def _delimiter_score(sample: str, delimiter: str) -> tuple[int, int]:
    """Return how many known headers a delimiter uncovers, and how many rows it splits alike."""
    rows = [row for row in islice(filter(None, _split(sample, delimiter)), 60) if len(row) > 1]
    known = max((sum(map(is_known, row[:200])) for row in rows[:30]), default=0)
    alike = max(Counter(map(len, rows)).values(), default=0)
    is_convincing = known > 1 and (alike > 1 or len(rows) == 1)
    return (known if is_convincing else 0), alike


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    """Return the rows of a short text, each as a list of its cells."""
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)


# Any file, by Python's parser


def _read_with_csv(name: str, data: bytes, delimiter: str, most_rows: int) -> RawTable:
    """Read a file with the `csv` module: strictly, or else forgiving stray quotation marks."""
    # A quoted cell may hold line breaks, so with quotation marks the lines are not the rows.
    lines = 0 if b'"' in data else max(data.count(b"\n"), data.count(b"\r"))
    size_limits.require_table(name, lines, data.count(delimiter.encode()), most_rows)
    try:
        cells, widths = _padded_cells(name, _rows(name, data, delimiter, strict=True), most_rows)
    except csv.Error:
        cells, widths = _padded_cells(name, _rows(name, data, delimiter, strict=False), most_rows)
    return table_in_cells(name, cells, widths)


def _rows(name: str, data: bytes, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    """Yield the cells of each row. If `strict`, a stray quotation mark raises `csv.Error`."""
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    if strict:
        yield from reader
        return
    # Stray quotation marks are harmless until one swallows the rows after it.
    for number, row in enumerate(reader, 1):
        if any("\n" in cell for cell in row):
            problem = Message.error(
                "unclosed-quote",
                "a quotation mark opens and is not closed where its cell ends.",
                "Close it or remove it.",
            )
            raise InputError(problem.at(name, str(number)))
        yield row


def _padded_cells(name: str, rows: Iterator[list[str]], most_rows: int) -> tuple[Column, Ints]:
    """Return the cells as rows x columns, and how many each row had before it was padded."""
    chunks: list[Column] = []
    lengths: list[Ints] = []
    height = width = 0
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        lengths.append(np.fromiter(map(len, chunk), np.intp))
        height, width = height + len(chunk), max(width, int(lengths[-1].max()))
        size_limits.require_table(name, height, height * width, most_rows)
        # Equal cells share one string, which is most of the memory of a long cost table.
        codes, texts = pd.factorize(np.fromiter(chain.from_iterable(chunk), object))
        chunks.append(np.fromiter(map(tidy, texts), object)[codes])
    if not width:
        return np.empty((0, 0), object), np.empty(0, np.intp)
    widths = np.concatenate(lengths)
    cells = np.full((height, width), "", object)
    cells[np.arange(width) < widths[:, None]] = np.concatenate(chunks)
    return cells, widths


# A long file, by Arrow's parser. An `array` here is a column of text as a `pyarrow.ChunkedArray`.

# The header is sought in this many rows, which must lie within this many bytes.
_TOP_ROWS, _TOP_BYTES = 100, 500_000
# Rows of another width are split one by one in Python, so only this many cells of them are taken.
_MOST_RAGGED_CELLS = 5_000_000
# A text that `tidy` might change.
_UNTIDY = r"[^ -~]|^[ '=]| $"
_PLAIN_NUMBER_OR_EMPTY = r"^(\d{1,30}(\.\d{1,30})?)?$"
# A point that is not followed by exactly three digits cannot separate thousands.
_SURE_DECIMAL_POINT = r"\.(\d\d?|\d{4,})$"


def _read_with_arrow(name: str, data: bytes, delimiter: str, most_rows: int) -> RawTable | None:
    """Read a long file with Arrow, or return None to leave it to the `csv` module."""
    top_rows = _split(data[:_TOP_BYTES].decode(errors="ignore"), delimiter)
    widths = [len(row) for row in islice(top_rows, _TOP_ROWS + 1)][:-1]  # the last may be cut
    if len(widths) < _TOP_ROWS or max(widths) < 2 or delimiter not in _DELIMITERS:
        return None
    if (parsed := _parse_with_arrow(name, data, delimiter, max(widths), most_rows)) is None:
        return None
    arrays, positions = parsed

    # Find the table in the top rows. Under them goes a row that gives each column's number, so
    # that we can tell which array has ended up under which header.
    numbered = _ArrowColumns({str(number): array for number, array in enumerate(arrays)}, positions)
    numbers = [number if _holds_text(array) else "" for number, array in numbered.arrays.items()]
    top = np.column_stack(list(numbered.only(slice(_TOP_ROWS)).values()))
    try:
        cells = np.vstack([top, np.array(numbers, object)])
        head = table_in_cells(name, cells, np.array([*widths, 0]))
    except InputError:
        return None
    number_of = {header: column[-1] for header, column in head.columns.items()}
    if len(head) < _TOP_ROWS / 2 or "" in number_of.values():
        return None

    # Of the other rows, leave out those that are empty or repeat the header.
    header_cells = max(top[: head.rows[0] - 1], key=lambda row: sum(map(is_known, row)))
    rest = positions[_TOP_ROWS:]
    first_column = pc.ascii_trim_whitespace(_take(arrays[0], rest))
    empty = _rows_equal_to(np.full(len(arrays), ""), arrays, rest, first_column) + _TOP_ROWS
    repeats = np.empty(0, np.intp)
    if any(map(is_known, header_cells)):
        repeats = _rows_equal_to(header_cells, arrays, rest, first_column) + _TOP_ROWS
    is_data = np.arange(len(positions)) >= _TOP_ROWS
    is_data[head.rows[:-1] - 1] = True
    is_data[empty] = is_data[repeats] = False

    rows, notes = np.flatnonzero(is_data), head.notes
    if len(repeats):
        notes += (repeated_header_note(name, repeats + 1),)
    by_header = {header: numbered.arrays[number] for header, number in number_of.items()}
    columns = _ArrowColumns(by_header, positions[rows])
    return replace(head, columns=columns, rows=rows + 1, notes=notes)


def _parse_with_arrow(
    name: str, data: bytes, delimiter: str, width: int, most_rows: int
) -> tuple[list[Any], Ints] | None:
    """Split a file into `width` arrays, or return None if Arrow might split it wrongly.

    Arrow takes no row of another width. Such ragged rows are split apart from the others and put
    at the end of the arrays, so the second result gives each row's position in them.
    """
    from pyarrow import csv as arrow_csv

    has_quotes = b'"' in data
    ragged: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        """Pad and keep a ragged row, and tell Arrow to skip it or to give up."""
        cells = next(_split(row.text, delimiter), [])
        ragged[row.number - 1] = (cells + [""] * width)[:width]
        return "error" if any(cells[width:]) or len(ragged) * width > _MOST_RAGGED_CELLS else "skip"

    names = [str(number) for number in range(width)]
    chunks: list[list[Any]] = [[] for _ in names]
    # A block that stays in the processor's cache is parsed much faster.
    block_bytes = min(2**15 * max(width, 8), 2**22)
    regular_rows = 0
    try:
        for batch in arrow_csv.open_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=block_bytes, column_names=names),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        ):
            regular_rows += len(batch)
            size_limits.require_table(name, regular_rows, regular_rows * width, most_rows)
            for column_chunks, chunk in zip(chunks, batch.columns, strict=True):
                column_chunks.append(chunk)
    except (pa.ArrowInvalid, csv.Error):
        return None
    all_rows = regular_rows + len(ragged)
    if has_quotes and not _quotes_are_harmless(data, delimiter, all_rows):
        return None

    is_regular = np.ones(all_rows, bool)
    is_regular[list(ragged)] = False
    positions = np.empty(all_rows, np.intp)
    positions[is_regular] = np.arange(regular_rows)
    positions[list(ragged)] = np.arange(regular_rows, all_rows)
    for number, column_chunks in enumerate(chunks):
        column_chunks.append(pa.array([cells[number] for cells in ragged.values()], pa.string()))
    return [pa.chunked_array(column_chunks) for column_chunks in chunks], positions


def _quotes_are_harmless(data: bytes, delimiter: str, rows: int) -> bool:
    """Return whether Arrow, which found `rows` rows, read the quotation marks as `csv` would.

    It did if they come in pairs at the edges of cells. Stray ones are harmless only if no row has
    swallowed another, and if none follows a space, which `csv` would skip.
    """
    codes, step = np.frombuffer(data, np.uint8), 2**20
    is_edge = np.zeros(256, bool)
    is_edge[list(f'{delimiter}"\r\n'.encode())] = True
    seen, at_edges, after_space = 0, True, False
    for start in range(0, len(codes), step):
        marks = np.flatnonzero(codes[start : start + step] == ord('"')) + start
        before = np.where(marks > 0, codes[marks - 1], ord("\n"))
        after = codes[np.minimum(marks + 1, len(codes) - 1)]
        opening, closing = slice(seen % 2, None, 2), slice(1 - seen % 2, None, 2)
        at_edges &= bool(is_edge[before[opening]].all() and is_edge[after[closing]].all())
        after_space |= bool((before == ord(" ")).any())
        seen += len(marks)
    if at_edges and seen % 2 == 0:
        return True
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
    return rows == data.count(b"\n", 0, -1) + 1 and b'"' not in last_line and not after_space


def _holds_text(array: Any) -> bool:
    """Return whether any cell of the array is not empty."""
    return any(pc.max(pc.binary_length(chunk)).as_py() for chunk in array.chunks)


def _rows_equal_to(cells: Column, arrays: list[Any], positions: Ints, first_column: Any) -> Ints:
    """Return the indices into `positions` of the rows that hold exactly these cells.

    `first_column` is the first array at those positions, trimmed. It rules out nearly all rows.
    """
    matches = np.flatnonzero(pc.equal(first_column, cells[0]).to_numpy())
    for array, cell in zip(arrays[1:], cells[1:].tolist(), strict=True):
        if not len(matches):
            break
        texts = pc.ascii_trim_whitespace(_take(array, positions[matches]))
        matches = matches[pc.equal(texts, cell).to_numpy()]
    return matches


@dataclass(frozen=True, eq=False)
class _ArrowColumns(PackedColumns):
    """The columns of a long file as Arrow holds them. Each is unpacked when it is first needed.

    Attributes:
        arrays: The texts under each header. Every selection of rows shares them.
        positions: Where each row of this table is in the arrays.
    """

    arrays: dict[str, Any]
    positions: Ints
    _unpacked: dict[str, Column] = field(default_factory=dict, init=False)

    def __getitem__(self, header: str) -> Column:
        if header not in self._unpacked:
            codes, cells = self.coded(header)
            self._unpacked[header] = cells[codes]
        return self._unpacked[header]

    def __contains__(self, header: object) -> bool:
        return header in self.arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def only(self, keep: Mask | Ints | slice) -> "_ArrowColumns":
        return _ArrowColumns(self.arrays, self.positions[keep])

    def coded(self, header: str, before: str = "") -> tuple[Ints, Column]:
        texts = _take(self.arrays[header], self.positions)
        if before:
            texts = pc.list_element(pc.split_pattern(texts, before, max_splits=1), 0)
        chunks = texts.dictionary_encode().chunks
        if not chunks:
            return np.empty(0, np.intp), np.empty(0, object)
        distinct = chunks[-1].dictionary
        cells = distinct.to_numpy(zero_copy_only=False)
        untidy = pc.match_substring_regex(distinct, _UNTIDY).to_numpy(zero_copy_only=False)
        cells[untidy] = np.fromiter(map(_tidy_with_line_ends, cells[untidy]), object)
        return np.concatenate([chunk.indices.to_numpy() for chunk in chunks], dtype=np.intp), cells

    def plain_numbers(self, headers: Sequence[str]) -> Floats | None:
        arrays = (_take(self.arrays[header], self.positions) for header in headers)
        texts = pa.chunked_array([chunk for array in arrays for chunk in array.chunks], pa.string())

        def count(pattern: str) -> int:
            return int(pc.sum(pc.match_substring_regex(texts, pattern), min_count=0).as_py())

        if count(_PLAIN_NUMBER_OR_EMPTY) < len(texts):
            return None
        # 1.234 may be a thousand, unless some other cell shows the point to be a decimal one.
        if not count(_SURE_DECIMAL_POINT) and count(r"\."):
            return None
        numbers = pc.cast(pc.if_else(pc.equal(texts, ""), "nan", texts), pa.float64())
        return np.asarray(numbers.to_numpy().reshape(len(headers), -1).T)


def _take(array: Any, positions: Ints) -> Any:
    """Return the array's cells at these positions.

    Arrow's own `take` would first copy the whole column into one piece, so this goes by chunk.
    """
    count = len(positions)
    if not count:
        return array.slice(0, 0)
    if positions[-1] - positions[0] == count - 1 and (positions[1:] > positions[:-1]).all():
        return array.slice(positions[0], count)
    order = np.argsort(positions, kind="stable")
    starts = np.cumsum([0, *map(len, array.chunks)])
    runs = np.split(positions[order], np.searchsorted(positions[order], starts[1:-1]))
    pieces = zip(array.chunks, starts, runs, strict=False)
    taken = pa.concat_arrays([chunk.take(run - start) for chunk, start, run in pieces if len(run)])
    return pa.chunked_array([taken.take(np.argsort(order, kind="stable"))])


def _tidy_with_line_ends(text: str) -> str:
    """Tidy a cell, and turn its line ends into the newlines that the `csv` module would give."""
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text)
