# SHIM
from fuzzyloc.planning.method import SMALL as SMALL, Decomposition as Decomposition  # noqa
