# SHIM
from fuzzyloc.planning.routing.flow_lp import first_columns  # noqa
