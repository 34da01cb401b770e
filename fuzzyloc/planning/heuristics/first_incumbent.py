# SHIM
from fuzzyloc.planning.construction import find_first_incumbent as find_first_incumbent  # noqa
