# SHIM
from fuzzyloc.inputs.places.plausibility import CELL_DEGREES as CELL_DEGREES  # noqa
