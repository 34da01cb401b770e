# SHIM
from fuzzyloc.planning.local_search import descend as descend  # noqa
from fuzzyloc.planning.local_search import promising_moves as promising  # noqa
