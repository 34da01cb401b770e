# SHIM
from fuzzyloc.planning.construction import allocation_costs as allocation_costs  # noqa
