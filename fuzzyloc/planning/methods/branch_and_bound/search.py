# SHIM
from fuzzyloc.planning.lagrangian.tree import branch_and_bound as branch_and_bound  # noqa
