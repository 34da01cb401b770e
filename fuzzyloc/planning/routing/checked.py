# SHIM
from fuzzyloc.planning.routing.tolerances import CheckedSolver as Checked  # noqa
