# SHIM
from fuzzyloc.planning.routing.bin_packing import improve_packing as improved  # noqa
from fuzzyloc.planning.routing.bin_packing import pack_customers as packed  # noqa
