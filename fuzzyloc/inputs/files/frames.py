"""DataFrames, and the files that become them."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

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


def read_frame(name: str, frame: pd.DataFrame, crs: str | None, most_rows: int) -> RawTable:
    size_limits.require_table(name, len(frame), frame.size, most_rows)
    size_limits.require_columns(name, frame.shape[1])
    # Asked by name, so that a plain DataFrame does not load GeoPandas.
    shapes = getattr(frame, "active_geometry_name", None)
    if isinstance(shapes, str):
        table = read_frame(name, pd.DataFrame(frame.drop(columns=shapes)), crs, most_rows)
        layer: Any = frame[shapes]
        return with_shapes(table, layer.to_numpy(), layer.crs, crs)
    numbered = frame.index.name is None and frame.index.dtype.kind in "iu"
    rows = frame.index.to_numpy(np.intp) if numbered else np.arange(len(frame))
    if not numbered:
        frame = frame.reset_index(allow_duplicates=True)
    titles = (" ".join(map(str, t)) if isinstance(t, tuple) else as_cell(t) for t in frame.columns)
    columns = (_column(frame.iloc[:, position]) for position in range(frame.shape[1]))
    cells = dict(zip(unique_headers(titles), columns, strict=True))
    return RawTable(name, cells, rows, decimal_point=True, labelled_rows=numbered)


def read_records(name: str, records: list[dict[str, Any]], most_rows: int) -> RawTable:
    size_limits.require_table(
        name, len(records), len(records) * len(set().union(*records)), most_rows
    )
    frame = pd.DataFrame(records, index=range(len(records)), dtype=object)
    return from_one(read_frame(name, frame, None, most_rows))


def read_parquet(name: str, data: bytes, crs: str | None, most_rows: int) -> RawTable:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(data))
        size_limits.require_table(
            name, about.num_rows, about.num_rows * about.num_columns, most_rows
        )
        groups = (about.row_group(n) for n in range(about.num_row_groups))
        size_limits.require_unpacked(
            name, len(data), sum(group.total_byte_size for group in groups)
        )
        if b"geo" in (about.metadata or {}):
            import geopandas

            frame = geopandas.read_parquet(io.BytesIO(data))
        else:
            schema = about.schema.to_arrow_schema()
            texts = [f.name for f in schema if f.type in (pa.string(), pa.large_string())]
            # As dictionaries, so that a text that repeats is held once.
            file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts)
            table = file.read()
            while any(pa.types.is_struct(field.type) for field in table.schema):
                table = table.flatten()
            frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
            index = frame.filter(regex=r"^__index_level_\d+__$").select_dtypes("integer")
            frame = frame.drop(columns=index.columns)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be read as Parquet ({error}). Export it again.") from None
    return from_one(
        read_frame(name, frame.reset_index(drop=frame.index.name is None), crs, most_rows)
    )


def from_one(grid: RawTable) -> RawTable:
    """A file's rows are counted from 1."""
    return replace(grid, rows=grid.rows + 1, labelled_rows=False)


def without_empty_rows(grid: RawTable) -> RawTable:
    if isinstance(grid.columns, PackedColumns):
        return grid
    keep = np.zeros(len(grid), bool)
    for column in grid.columns.values():
        keep |= filled(column)
        if keep.all():
            return grid
    return grid.only(keep)


def with_shapes(grid: RawTable, shapes: Column, own_crs: Any, crs: str | None) -> RawTable:
    """Add a column with a point inside each shape, in degrees if the layer has a system."""
    from fuzzyloc.inputs.places import geometries as geometry
    from fuzzyloc.inputs.places.crs import fit_degrees, to_degrees

    points = geometry.inner_points(shapes)
    # GeoJSON claims degrees by default, even when it holds metres.
    trusted = own_crs is not None and (
        own_crs.is_projected or (own_crs.is_geographic and fit_degrees(points))
    )
    in_degrees = bool(trusted) and crs != "plane"
    if in_degrees:
        points = to_degrees(points, own_crs)
    texts = ("" if np.isnan(x) else f"POINT ({x!r} {y!r})" for x, y in points.tolist())
    header = unique_headers([*grid.columns, "geometry"])[-1]
    notes = grid.notes
    if not geometry.all_points(shapes):
        notes += (
            Message.note(
                "shapes-as-points", "each area or line is placed at a point inside it."
            ).at(grid.name),
        )
    columns = {**grid.columns, header: np.fromiter(texts, object)}
    return replace(grid, columns=columns, notes=notes, geometry=header, in_degrees=in_degrees)


def _column(series: "pd.Series[Any]") -> Column:
    kind = series.dtype.kind
    if kind == "f" or (kind in "iu" and not (series.abs() >= 2**53).any()):
        return series.to_numpy(float, na_value=np.nan)
    if series.dtype == object and pd.api.types.infer_dtype(series) not in ("string", "date"):
        return as_cells(series.tolist())
    codes, values = pd.factorize(series)
    if isinstance(values, pd.DatetimeIndex):
        moments = values.tz_localize(None).to_numpy()
        cells = np.datetime_as_string(moments, "s" if (values != values.normalize()).any() else "D")
        return np.append(cells.astype(object), "")[codes]
    return as_cells([*values.tolist(), ""])[codes]
