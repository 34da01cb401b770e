# SHIM
from fuzzyloc.inputs.cells.crs import fit_degrees as fit_degrees  # noqa
from fuzzyloc.inputs.cells.crs import system as system  # noqa
from fuzzyloc.inputs.cells.crs import to_degrees as to_degrees  # noqa
