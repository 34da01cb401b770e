# SHIM
from fuzzyloc.solvers.multiobjective import HOLD as HOLD  # noqa
from fuzzyloc.solvers.multiobjective import held as held
from fuzzyloc.solvers.multiobjective import lexicographic as lexicographic
from fuzzyloc.solvers.multiobjective import LexicographicResult as Ordered  # noqa
