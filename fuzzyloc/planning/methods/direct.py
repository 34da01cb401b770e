# SHIM
from fuzzyloc.planning.direct import search_directly  # noqa
