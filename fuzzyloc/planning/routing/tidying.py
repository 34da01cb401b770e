# SHIM
from fuzzyloc.planning.routing.tolerances import tidied  # noqa
