"""The tables in a JSON document, however it nests them."""

import json
from collections.abc import Iterator
from typing import Any

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.columns import vocabulary as words

Record = dict[str, Any]
_AMOUNTS = words.DEMAND | words.AMOUNT | words.CAPACITY


def is_json(data: bytes) -> bool:
    start = data[:2000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith((b"{", b"[{", b'[["', b"[]"))


def parse(name: str, text: str) -> Any:
    """One document, or one on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        documents, decoder, at, end = [], json.JSONDecoder(), 0, len(text.rstrip())
        while at < end:
            while text[at].isspace():
                at += 1
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        why = f" ({error})" if isinstance(error, ValueError) else ""
        raise InputError(f"{name} is not valid JSON{why}. Export it again.") from None
    return documents


def is_geojson(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(
            isinstance(v, dict) and v.get("type") == "Feature" for v in value
        )
    return isinstance(value, dict) and (
        "features" in value or value.get("type") in ("Feature", "FeatureCollection")
    )


def tables(value: Any, title: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each list of records and each GeoJSON layer, under the key that holds it."""
    if found := value if is_geojson(value) else _records(value):
        yield title, found
    elif isinstance(value, dict) and depth < 8:
        for key, inner in value.items():
            # Two lists may have one key, as in customers.items and sites.items.
            yield from tables(inner, f"{title}.{key}" if title else key, depth + 1)


def _records(value: Any) -> list[Record]:
    if isinstance(value, list):
        if all(isinstance(row, list) for row in value) and value:
            return _under(value[0], value[1:])
        rows = [row for row in value if row is not None]
        return rows if all(isinstance(row, dict) for row in rows) else []
    if not isinstance(value, dict) or not value:
        return []
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return _under(value["columns"], value["data"])
    parts = list(value.values())
    if all(isinstance(part, list) and not any(map(_is_nested, part)) for part in parts):
        alike = len(parts) > 1 and len(set(map(len, parts))) == 1
        return _under(list(value), [list(row) for row in zip(*parts, strict=True)]) if alike else []
    if not all(isinstance(part, dict) and not _holds_lists(part) for part in parts):
        return []
    if all(map(_holds_records, parts)) and all(map(words.is_known, value)):
        return []  # tables, each with its records by id
    # Either the outer keys or the inner ones are the headers.
    if sum(map(words.is_plain_header, value)) > max(1, sum(map(words.is_plain_header, parts[0]))):
        return [{header: part.get(key) for header, part in value.items()} for key in parts[0]]
    known = any(words.is_known(key) and not _holds_records(v) for key, v in parts[0].items())
    return [{"id": key} | part for key, part in value.items()] if known else []


def _holds_lists(record: Record) -> bool:
    return any(_lists(part) for part in (record, *record.values()) if isinstance(part, dict))


def _holds_records(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(part, dict) for part in value.values())


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def _under(headers: list[Any], rows: list[Any]) -> list[Record]:
    if not all(isinstance(row, list) and len(row) <= len(headers) for row in rows):
        return []
    named = all(isinstance(header, str) for header in headers)
    return [dict(zip(headers, row, strict=False)) for row in rows] if named else []


def _lists(record: Record) -> list[str]:
    """The keys that hold lists of records."""
    return [k for k, v in record.items() if isinstance(v, list) and v and isinstance(v[0], dict)]


def flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """`{"location": {"lat": 1}}` has the column location.lat. A shape stays whole, as text."""
    cells: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < 8 and not {"type", "coordinates"} <= value.keys():
            cells |= flat(value, f"{prefix}{key}.", depth + 1)
        elif isinstance(value, dict) or (isinstance(value, list) and any(map(_is_nested, value))):
            cells[prefix + key] = json.dumps(value)
        else:
            cells[prefix + key] = value
    return cells


def rows(records: list[Record], depth: int = 0) -> list[Record]:
    """Flat. An order that holds its lines gives a row for each, unless it has its own amount."""

    def has(group: words.Words, headers: set[str]) -> bool:
        return any(group.intersection(words.tokens(header)) for header in headers)

    for key in dict.fromkeys(key for record in records for key in _lists(record)):
        own = {header for record in records for header in flat(record | {key: None})} - {key}
        inner: list[list[Any]] = [
            record[key] if key in _lists(record) else [{}] for record in records
        ]
        if depth > 3 or not all(isinstance(part, dict) for parts in inner for part in parts):
            continue
        theirs = {header for parts in inner for header in flat(parts[0])}
        deeper = any(_lists(parts[0]) for parts in inner)
        if not has(_AMOUNTS, own) and (deeper or has(_AMOUNTS | words.LAT, theirs)):
            return rows(
                [
                    {k: v for k, v in record.items() if k != key}
                    | {f"{key}.{k}" if k in own else k: v for k, v in part.items()}
                    for record, parts in zip(records, inner, strict=True)
                    for part in parts
                ],
                depth + 1,
            )
    return [flat(record) for record in records]
