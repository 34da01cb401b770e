# SHIM
from fuzzyloc.inputs.places.placement import UnclearPlace as Unclear  # noqa
