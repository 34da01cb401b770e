# SHIM
from fuzzyloc.planning.routing.assignment import Assignment as Assignment  # noqa
