"""How the gazetteer stores a table: small enough to ship, and quick to open.

A line of JSON gives each column's kind and size. Numbers are stored as the steps between them,
byte by byte, which neighbouring places and sorted postcodes make mostly zero.
"""

import json
import lzma
from collections.abc import Mapping
from typing import Any

import numpy as np


def pack(columns: Mapping[str, Any], stepped: tuple[str, ...] = ()) -> bytes:
    """Each column is a list of lines of text, or an array of whole numbers."""
    parts, header = [], {}
    for name, column in columns.items():
        if isinstance(column, list):
            kind, data = "text", "".join(f"{line}\n" for line in column).encode()
        else:
            kind = "steps" if name in stepped else "numbers"
            values = np.asarray(column, np.int64)
            values = np.diff(values, prepend=0) if name in stepped else values
            folded = ((values << 1) ^ (values >> 63)).astype("<i8")  # small, whatever the sign
            planes = folded.view(np.uint8).reshape(-1, 8).T
            width = max(1, (int(folded.view("<u8").max(initial=0)).bit_length() + 7) // 8)
            kind, data = f"{kind} {width}", planes[:width].tobytes()
        header[name] = kind, len(data)
        parts.append(data)
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "pb": 0}]
    filters[0]["dict_size"] = 1 << 22
    return lzma.compress(b"".join([json.dumps(header).encode(), b"\n", *parts]), filters=filters)


def unpack(packed: bytes) -> dict[str, Any]:
    header, _, body = lzma.decompress(packed).partition(b"\n")
    columns: dict[str, Any] = {}
    start = 0
    for name, (kind, size) in json.loads(header).items():
        data, start = body[start : start + size], start + size
        if kind == "text":
            columns[name] = data.decode().split("\n")[:-1]
            continue
        planes = np.frombuffer(data, np.uint8).reshape(int(kind[-1]), -1)
        whole = np.zeros((planes.shape[1], 8), np.uint8)
        whole[:, : len(planes)] = planes.T
        folded = whole.view("<i8")[:, 0]
        values = (folded >> 1) ^ -(folded & 1)
        columns[name] = np.cumsum(values) if kind.startswith("steps") else values
    return columns
