# SHIM
from fuzzyloc.planning.method import choose_method  # noqa
