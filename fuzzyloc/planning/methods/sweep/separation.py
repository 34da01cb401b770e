# SHIM
from fuzzyloc.planning.benders.separation import Coverage  # noqa
