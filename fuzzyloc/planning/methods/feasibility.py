# SHIM
from fuzzyloc.planning.method import any_solution, without_goal  # noqa
