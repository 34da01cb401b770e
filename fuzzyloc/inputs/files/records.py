"""Reading the formats whose columns have names already: DataFrames, Parquet and JSON.

No header has to be found here. Parquet and JSON become a DataFrame first, as the map formats of
`map_layers` do, so `read_frame` is the one way from typed values to a raw table.

In every reader, `name` is what messages call the source, `crs` is the user's option of that name,
and `most_rows` is the limit on rows.
"""

import io
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import (
    Column,
    PackedColumns,
    RawTable,
    as_cell,
    as_cells,
    filled,
    unique_headers,
)
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.messages import Message

# One row of a JSON table: its values by header.
Record = dict[str, Any]

# From here on a float cannot hold every whole number, so a larger id must stay text.
_EXACT_INTEGERS = 2**53


def read_frame(name: str, frame: pd.DataFrame, crs: str | None, most_rows: int) -> RawTable:
    """Read a DataFrame or a GeoDataFrame.

    An unnamed index of whole numbers gives the rows their numbers in messages. Any other index
    becomes a column.
    """
    size_limits.require_table(name, len(frame), frame.size, most_rows)
    size_limits.require_columns(name, frame.shape[1])
    # Asked by name, so that a plain DataFrame does not load GeoPandas.
    geometry = getattr(frame, "active_geometry_name", None)
    if isinstance(geometry, str):
        table = read_frame(name, pd.DataFrame(frame.drop(columns=geometry)), crs, most_rows)
        shapes: Any = frame[geometry]
        return with_shapes(table, shapes.to_numpy(), shapes.crs, crs)
    numbered = frame.index.name is None and frame.index.dtype.kind in "iu"
    # Frames that were joined with `pd.concat` repeat their numbers, which then name no row.
    keeps_numbers = numbered and frame.index.is_unique
    rows = frame.index.to_numpy(np.intp) if keeps_numbers else np.arange(len(frame))
    if not numbered:
        frame = frame.reset_index(allow_duplicates=True)
    titles = (
        " ".join(map(str, title)) if isinstance(title, tuple) else as_cell(title)
        for title in frame.columns
    )
    cells = (_series_cells(frame.iloc[:, position]) for position in range(frame.shape[1]))
    columns = dict(zip(unique_headers(titles), cells, strict=True))
    return RawTable(name, columns, rows, decimal_point=True, labelled_rows=numbered)


def read_file_frame(name: str, frame: pd.DataFrame, crs: str | None, most_rows: int) -> RawTable:
    """Read a DataFrame that was made from a file, whose rows are counted from 1."""
    table = read_frame(name, frame, crs, most_rows)
    return replace(table, rows=table.rows + 1, labelled_rows=False)


def _series_cells(series: "pd.Series[Any]") -> Column:
    """Return a DataFrame's column as floats if it holds numbers, and otherwise as cells."""
    kind = series.dtype.kind
    if kind == "f" or (kind in "iu" and not (series.abs() >= _EXACT_INTEGERS).any()):
        return series.to_numpy(float, na_value=np.nan)
    if series.dtype == object and pd.api.types.infer_dtype(series) not in ("string", "date"):
        return as_cells(series.tolist())
    # Each distinct value is converted once. A missing one has the code -1, and so takes the "".
    codes, values = pd.factorize(series)
    if isinstance(values, pd.DatetimeIndex):
        moments = values.tz_localize(None).to_numpy()
        cells = np.datetime_as_string(moments, "s" if (values != values.normalize()).any() else "D")
        return np.append(cells.astype(object), "")[codes]
    return as_cells([*values.tolist(), ""])[codes]


def with_shapes(table: RawTable, shapes: Column, own_crs: Any, crs: str | None) -> RawTable:
    """Add a column to the table that gives a point inside each row's shape, as WKT.

    Args:
        table: The layer's other columns.
        shapes: A Shapely geometry, or None, for each row.
        own_crs: The layer's `pyproj.CRS`, if it has one. The points are then turned into degrees.
        crs: The user's option. "plane" leaves the points as they are.
    """
    from fuzzyloc.inputs.cells import geometries
    from fuzzyloc.inputs.cells.crs import fit_degrees, to_degrees

    points = geometries.inner_points(shapes)
    # GeoJSON claims degrees by default, even when it holds metres.
    trusted = own_crs is not None and (
        own_crs.is_projected or (own_crs.is_geographic and fit_degrees(points))
    )
    in_degrees = bool(trusted) and crs != "plane"
    if in_degrees:
        points = to_degrees(points, own_crs)
    texts = ("" if np.isnan(x) else f"POINT ({x!r} {y!r})" for x, y in points.tolist())
    header = unique_headers([*table.columns, "geometry"])[-1]
    notes = table.notes
    if not geometries.all_points(shapes):
        finding = "each area or line is placed at a point inside it."
        notes += (Message.note("shapes-as-points", finding).at(table.name),)
    columns = {**table.columns, header: np.fromiter(texts, object)}
    return replace(table, columns=columns, notes=notes, geometry=header, in_degrees=in_degrees)


def without_empty_rows(table: RawTable) -> RawTable:
    """Return the table without the rows in which every cell is empty."""
    if isinstance(table.columns, PackedColumns):  # these never have one
        return table
    keep = np.zeros(len(table), bool)
    for column in table.columns.values():
        keep |= filled(column)
        if keep.all():
            return table
    return table.only(keep)


# Parquet


def read_parquet(name: str, data: bytes, crs: str | None, most_rows: int) -> RawTable:
    """Read a Parquet or GeoParquet file, once its metadata show that it is within the limits."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(data))
        rows = about.num_rows
        size_limits.require_table(name, rows, rows * about.num_columns, most_rows)
        groups = map(about.row_group, range(about.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        size_limits.require_unpacked(name, len(data), unpacked)
        if b"geo" in (about.metadata or {}):
            import geopandas

            frame = geopandas.read_parquet(io.BytesIO(data))
        else:
            frame = _parquet_frame(data, about.schema.to_arrow_schema())
    except InputError:  # which is a ValueError too
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError) as error:
        raise InputError(
            Message.error(
                "bad-parquet",
                "{file} cannot be read as Parquet ({why}).",
                "Export it again.",
                file=name,
                why=str(error),
            )
        ) from None
    return read_file_frame(name, frame.reset_index(drop=frame.index.name is None), crs, most_rows)


def _parquet_frame(data: bytes, schema: Any) -> pd.DataFrame:
    """Return a Parquet file's columns, with structs flattened and without saved row numbers."""
    import pyarrow as pa
    from pyarrow import parquet

    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    # As dictionaries, so that a text that repeats is held once.
    table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read()
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
    row_numbers = frame.filter(regex=r"^__index_level_\d+__$").select_dtypes("integer")
    return frame.drop(columns=row_numbers.columns)


# JSON. `json_tables` finds the tables in a document, `flat_rows` flattens the records of one, and
# `read_records` reads those.

# How many levels of objects are searched for tables, or flattened into columns.
_DEEPEST_OBJECT = 8
# How many levels of lists within records are expanded into rows.
_DEEPEST_LIST = 4
_AMOUNT_WORDS = words.DEMAND | words.AMOUNT | words.CAPACITY


def is_json(data: bytes) -> bool:
    """Return whether a file begins as a JSON document with a table would, in any UTF encoding."""
    start = data[:2000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith((b"{", b"[{", b'[["', b"[]"))


def is_geojson(value: Any) -> bool:
    """Return whether a JSON value is a feature, a list of features or a collection of them."""
    if isinstance(value, list):
        return bool(value) and all(
            isinstance(item, dict) and item.get("type") == "Feature" for item in value
        )
    return isinstance(value, dict) and (
        "features" in value or value.get("type") in ("Feature", "FeatureCollection")
    )


def json_tables(name: str, text: str) -> dict[str, Any]:
    """Return each list of records and each GeoJSON layer in a document, by its path of keys."""
    return dict(_tables_within(_parse_json(name, text)))


def read_records(name: str, records: list[Record], most_rows: int) -> RawTable:
    """Read flat records, with a column for each key that any of them has."""
    headers = set().union(*records)
    size_limits.require_table(name, len(records), len(records) * len(headers), most_rows)
    frame = pd.DataFrame(records, index=range(len(records)), dtype=object)
    return read_file_frame(name, frame, None, most_rows)


def _parse_json(name: str, text: str) -> Any:
    """Parse one JSON document, or several in a row (JSON Lines), which give a list."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        documents, decoder = [], json.JSONDecoder()
        position, end = 0, len(text.rstrip())
        while position < end:
            while text[position].isspace():
                position += 1
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        why = f" ({error})" if isinstance(error, ValueError) else ""
        raise InputError(
            Message.error(
                "bad-json", "{file} is not valid JSON{why}.", "Export it again.", file=name, why=why
            )
        ) from None
    return documents


def _tables_within(value: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the path and the content of each table that a JSON value is or holds."""
    if table := value if is_geojson(value) else _as_records(value):
        yield path, table
    elif isinstance(value, dict) and depth < _DEEPEST_OBJECT:
        for key, inner in value.items():
            # The whole path, as two lists may have one key: customers.items and sites.items.
            yield from _tables_within(inner, f"{path}.{key}" if path else key, depth + 1)


def _as_records(value: Any) -> list[Record]:
    """Return a JSON value as records if it has the shape of a table, and otherwise none.

    The shapes are those that pandas and most other programs write:

        [{"lat": 1, "lon": 2}]                          records
        [["lat", "lon"], [1, 2]]                        a header and rows
        {"columns": ["lat", "lon"], "data": [[1, 2]]}   the same, apart
        {"lat": [1], "lon": [2]}                        columns
        {"lat": {"A": 1}, "lon": {"A": 2}}              columns, by row
        {"A": {"lat": 1, "lon": 2}}                     records, by id
    """
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value):
            return _records_under(value[0], value[1:])
        rows = [row for row in value if row is not None]
        return rows if all(isinstance(row, dict) for row in rows) else []
    if not isinstance(value, dict) or not value:
        return []
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return _records_under(value["columns"], value["data"])
    parts = list(value.values())
    if all(isinstance(part, list) and not any(map(_is_nested, part)) for part in parts):
        if len(parts) < 2 or len(set(map(len, parts))) > 1:
            return []
        return _records_under(list(value), [list(row) for row in zip(*parts, strict=True)])
    if all(isinstance(part, dict) and not _holds_record_list(part) for part in parts):
        return _records_of_objects(value)
    return []


def _records_of_objects(outer: dict[str, Record]) -> list[Record]:
    """Return the records of an object of objects, whose headers are its outer or its inner keys."""
    if all(map(_is_object_of_objects, outer.values())) and all(map(words.is_known, outer)):
        return []  # these are several tables, each with its records by id
    first = next(iter(outer.values()))
    outer_headers, inner_headers = (
        sum(map(words.is_plain_header, keys)) for keys in (outer, first)
    )
    if outer_headers > max(1, inner_headers):
        return [{header: column.get(row) for header, column in outer.items()} for row in first]
    if any(words.is_known(key) and not _is_object_of_objects(cell) for key, cell in first.items()):
        return [{"id": key} | record for key, record in outer.items()]
    return []


def _records_under(headers: list[Any], rows: list[Any]) -> list[Record]:
    """Pair each row's values with the headers, or return no records if they do not fit."""
    rows_fit = all(isinstance(row, list) and len(row) <= len(headers) for row in rows)
    if not rows_fit or not all(isinstance(header, str) for header in headers):
        return []
    return [dict(zip(headers, row, strict=False)) for row in rows]


def flat_rows(records: list[Record], depth: int = 0) -> list[Record]:
    """Flatten records into rows of plain values.

    An order that holds a list of its lines gives a row for each line, unless the order has an
    amount of its own. A list is taken for such lines if its records have an amount, a latitude or
    further lists.
    """

    def names_any(headers: set[str], wanted: words.Words) -> bool:
        return any(wanted.intersection(words.tokens(header)) for header in headers)

    for key in dict.fromkeys(key for record in records for key in _record_list_keys(record)):
        own = {header for record in records for header in flat(record | {key: None})} - {key}
        lists: list[list[Any]] = [
            record[key] if key in _record_list_keys(record) else [{}] for record in records
        ]
        are_records = all(isinstance(line, dict) for lines in lists for line in lines)
        if depth >= _DEEPEST_LIST or not are_records or names_any(own, _AMOUNT_WORDS):
            continue
        inner = {header for lines in lists for header in flat(lines[0])}
        goes_deeper = any(_record_list_keys(lines[0]) for lines in lists)
        if goes_deeper or names_any(inner, _AMOUNT_WORDS | words.LAT):
            expanded = [
                {name: cell for name, cell in record.items() if name != key}
                | {f"{key}.{name}" if name in own else name: cell for name, cell in line.items()}
                for record, lines in zip(records, lists, strict=True)
                for line in lines
            ]
            return flat_rows(expanded, depth + 1)
    return [flat(record) for record in records]


def flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """Flatten one record, so that `{"location": {"lat": 1}}` gives the column `location.lat`.

    A GeoJSON geometry, and a list of lists or objects, stay whole as JSON text.
    """
    cells: Record = {}
    for key, value in record.items():
        is_object = isinstance(value, dict)
        if is_object and depth < _DEEPEST_OBJECT and not {"type", "coordinates"} <= value.keys():
            cells |= flat(value, f"{prefix}{key}.", depth + 1)
        elif is_object or (isinstance(value, list) and any(map(_is_nested, value))):
            cells[prefix + key] = json.dumps(value)
        else:
            cells[prefix + key] = value
    return cells


def _record_list_keys(record: Record) -> list[str]:
    """Return the keys under which a record holds a list of records."""
    return [
        key
        for key, value in record.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]


def _holds_record_list(record: Record) -> bool:
    """Return whether a record, or an object directly in it, holds a list of records."""
    objects = (part for part in (record, *record.values()) if isinstance(part, dict))
    return any(map(_record_list_keys, objects))


def _is_object_of_objects(value: Any) -> bool:
    """Return whether a JSON value is an object whose values are all objects."""
    return isinstance(value, dict) and all(isinstance(part, dict) for part in value.values())


def _is_nested(value: Any) -> bool:
    """Return whether a JSON value is an object or a list."""
    return isinstance(value, dict | list)
