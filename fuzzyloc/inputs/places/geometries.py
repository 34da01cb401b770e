# SHIM
from fuzzyloc.inputs.cells.geometries import all_points as all_points  # noqa
from fuzzyloc.inputs.cells.geometries import from_geojson as from_geojson  # noqa
from fuzzyloc.inputs.cells.geometries import inner_points as inner_points  # noqa
