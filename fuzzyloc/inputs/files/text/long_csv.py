"""A long CSV file, parsed by Arrow. A column becomes Python objects only if someone asks for it.

It gives what `delimited` would, and leaves to that whatever is odd or wrong with a file.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, PackedColumns, RawTable, tidy
from fuzzyloc.inputs.columns.vocabulary import is_known
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.header import grid_of, repeated_header_note

_TOP_ROWS, _TOP_BYTES = 100, 500_000
_UNTIDY = r"[^ -~]|^[ '=]| $"
_PLAIN_NUMBER, _DECIMAL = r"^(\d{1,30}(\.\d{1,30})?)?$", r"\.(\d\d?|\d{4,})$"


@dataclass(frozen=True, eq=False)
class _Texts(PackedColumns):
    arrays: dict[str, Any]
    # Where each row is in the arrays.
    at: Ints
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

    def only(self, keep: Mask | Ints | slice) -> "_Texts":
        return _Texts(self.arrays, self.at[keep])

    def coded(self, header: str, before: str = "") -> tuple[Ints, Column]:
        texts = _taken(self.arrays[header], self.at)
        if before:
            texts = pc.list_element(pc.split_pattern(texts, before, max_splits=1), 0)
        parts = texts.dictionary_encode().chunks
        if not parts:
            return np.empty(0, np.intp), np.empty(0, object)
        distinct = parts[-1].dictionary
        cells = distinct.to_numpy(zero_copy_only=False)
        odd = pc.match_substring_regex(distinct, _UNTIDY).to_numpy(zero_copy_only=False)
        cells[odd] = np.fromiter(map(_tidy, cells[odd]), object)
        return np.concatenate([part.indices.to_numpy() for part in parts], dtype=np.intp), cells

    def plain_numbers(self, headers: Sequence[str]) -> Floats | None:
        chunks = (chunk for h in headers for chunk in _taken(self.arrays[h], self.at).chunks)
        texts = pa.chunked_array(list(chunks), pa.string())

        def count(pattern: str) -> int:
            return int(pc.sum(pc.match_substring_regex(texts, pattern), min_count=0).as_py())

        # 1.234 may be a thousand, unless some other cell shows the point to be a decimal one.
        if count(_PLAIN_NUMBER) < len(texts) or (not count(_DECIMAL) and count(r"\.")):
            return None
        numbers = pc.cast(pc.if_else(pc.equal(texts, ""), "nan", texts), pa.float64())
        return np.asarray(numbers.to_numpy().reshape(len(headers), -1).T)


def _taken(texts: Any, at: Ints) -> Any:
    """Arrow's own `take` would first copy the whole column into one piece."""
    if not len(at) or (at[-1] - at[0] == len(at) - 1 and (at[1:] > at[:-1]).all()):
        return texts.slice(at[0] if len(at) else 0, len(at))
    order = np.argsort(at, kind="stable")
    starts = np.cumsum([0, *map(len, texts.chunks)])
    runs = np.split(at[order], np.searchsorted(at[order], starts[1:-1]))
    pieces = zip(texts.chunks, starts, runs, strict=False)
    taken = pa.concat_arrays([chunk.take(run - start) for chunk, start, run in pieces if len(run)])
    return pa.chunked_array([taken.take(np.argsort(order, kind="stable"))])


def _tidy(text: str) -> str:
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text)


def read_long(name: str, data: bytes, delimiter: str, most_rows: int) -> RawTable | None:
    start = data[:_TOP_BYTES].decode(errors="ignore")
    top = csv.reader(io.StringIO(start, newline=None), delimiter=delimiter)
    widths = [len(row) for row in islice(top, _TOP_ROWS + 1)][:-1]
    if len(widths) < _TOP_ROWS or max(widths) < 2 or delimiter not in ",;\t|":
        return None
    if (parsed := _parsed(name, data, delimiter, max(widths), most_rows)) is None:
        return None
    arrays, at = parsed
    table = _Texts({str(n): array for n, array in enumerate(arrays)}, at)
    # Under the top rows goes one that says which column is which.
    marks = [str(n) if _holds_text(a) else "" for n, a in enumerate(arrays)]
    cells = np.column_stack([*table.only(slice(_TOP_ROWS)).values()])
    try:
        head = grid_of(name, np.vstack([cells, np.array(marks, object)]), np.array([*widths, 0]))
    except InputError:
        return None
    sources = {header: column[-1] for header, column in head.columns.items()}
    if len(head) < _TOP_ROWS / 2 or "" in sources.values():
        return None
    header = max(cells[: head.rows[0] - 1], key=lambda row: sum(map(is_known, row)))
    rest = at[_TOP_ROWS:]
    first = pc.ascii_trim_whitespace(_taken(arrays[0], rest))
    again = _equal(arrays, rest, first, header) if any(map(is_known, header)) else at[:0]
    empty = _equal(arrays, rest, first, np.full(len(arrays), ""))
    read = np.arange(len(at)) >= _TOP_ROWS
    read[head.rows[:-1] - 1] = True
    read[np.concatenate([again, empty]) + _TOP_ROWS] = False
    rows, notes, again = np.flatnonzero(read), head.notes, again + _TOP_ROWS
    if len(again):
        notes += (repeated_header_note(name, again + 1),)
    columns = _Texts({header: table.arrays[n] for header, n in sources.items()}, at[rows])
    return replace(head, columns=columns, rows=rows + 1, notes=notes)


def _holds_text(texts: Any) -> bool:
    return any(pc.max(pc.binary_length(chunk)).as_py() for chunk in texts.chunks)


def _equal(arrays: list[Any], at: Ints, first: Any, cells: Column) -> Ints:
    """Which of the rows hold just these cells. `first` is their first column, trimmed."""
    left = np.flatnonzero(pc.equal(first, cells[0]).to_numpy())
    for array, cell in zip(arrays[1:], cells[1:].tolist(), strict=True):
        if not len(left):
            break
        texts = pc.ascii_trim_whitespace(_taken(array, at[left]))
        left = left[pc.equal(texts, cell).to_numpy()]
    return left


def _parsed(
    name: str, data: bytes, delimiter: str, width: int, most_rows: int
) -> tuple[list[Any], Ints] | None:
    """The columns, and where each row of the file is in them. Ragged rows come last."""
    quoted = b'"' in data
    ragged: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        cells = next(csv.reader(io.StringIO(row.text, newline=None), delimiter=delimiter), [])
        ragged[row.number - 1] = (cells + [""] * width)[:width]
        return "error" if any(cells[width:]) or len(ragged) * width > 5_000_000 else "skip"

    names = [str(n) for n in range(width)]
    parts: list[list[Any]] = [[] for _ in names]
    # A block that stays in the processor's cache is parsed much faster.
    rows, block = 0, min(2**15 * max(width, 8), 2**22)
    try:
        for batch in pyarrow.csv.open_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=block, column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        ):
            rows += len(batch)
            size_limits.require_table(name, rows, rows * width, most_rows)
            for part, column in zip(parts, batch.columns, strict=True):
                part.append(column)
    except (pa.ArrowInvalid, csv.Error):
        return None
    count = rows + len(ragged)
    if quoted and not _plainly_quoted(data, delimiter, count):
        return None
    at, whole = np.empty(count, np.intp), np.ones(count, bool)
    whole[list(ragged)] = False
    at[whole], at[list(ragged)] = np.arange(rows), np.arange(rows, count)
    last = (pa.array([cells[n] for cells in ragged.values()], pa.string()) for n in range(width))
    return [pa.chunked_array([*part, more]) for part, more in zip(parts, last, strict=True)], at


def _plainly_quoted(data: bytes, delimiter: str, rows: int) -> bool:
    """A stray quotation mark is harmless only if no row has swallowed another."""
    codes, step = np.frombuffer(data, np.uint8), 2**20
    edges = np.zeros(256, bool)
    edges[list(f'{delimiter}"\r\n'.encode())] = True
    seen, paired, spaced = 0, True, False
    for start in range(0, len(codes), step):
        marks = np.flatnonzero(codes[start : start + step] == ord('"')) + start
        before = np.where(marks > 0, codes[marks - 1], ord("\n"))
        after = codes[np.minimum(marks + 1, len(codes) - 1)]
        paired &= bool(edges[before[seen % 2 :: 2]].all() and edges[after[1 - seen % 2 :: 2]].all())
        spaced |= bool((before == ord(" ")).any())
        seen += len(marks)
    if paired and seen % 2 == 0:
        return True
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
    return rows == data.count(b"\n", 0, -1) + 1 and b'"' not in last_line and not spaced
