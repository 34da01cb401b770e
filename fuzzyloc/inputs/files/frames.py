"""DataFrames, and the map layers that become them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.inputs.cells.grid import Column, Grid, as_cell, as_cells, filled, unique_headers
from fuzzyloc.inputs.files import limits


def read_frame(name: str, frame: pd.DataFrame, crs: str | None, most_rows: int) -> Grid:
    limits.require_table(name, len(frame), frame.size, most_rows)
    limits.require_columns(name, frame.shape[1])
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
    return Grid(name, cells, rows, decimal_point=True, labelled_rows=numbered)


def without_empty_rows(grid: Grid) -> Grid:
    keep = np.zeros(len(grid), bool)
    for column in grid.columns.values():
        keep |= filled(column)
    return grid if keep.all() else grid.only(keep)


def with_shapes(grid: Grid, shapes: Column, own_crs: Any, crs: str | None) -> Grid:
    """Add a column with a point inside each shape, in degrees if the layer has a system."""
    from fuzzyloc.inputs.places import shapes as geometry
    from fuzzyloc.inputs.places.projection import fit_degrees, to_degrees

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
        notes += (f"{grid.name}: each area or line is placed at a point inside it.",)
    columns = {**grid.columns, header: np.fromiter(texts, object)}
    return replace(grid, columns=columns, notes=notes, geometry=header, in_degrees=in_degrees)


def _column(series: "pd.Series[Any]") -> Column:
    kind = series.dtype.kind
    if kind == "f" or (kind in "iu" and not (series.abs() >= 2**53).any()):
        return series.to_numpy(float, na_value=np.nan)
    return as_cells(series.tolist())
