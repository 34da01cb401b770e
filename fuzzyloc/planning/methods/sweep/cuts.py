# SHIM
from fuzzyloc.planning.benders.cuts import Cut, Scope, either  # noqa
