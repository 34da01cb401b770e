# SHIM
from fuzzyloc.inputs.cells.table import listed as listed  # noqa
from fuzzyloc.inputs.cells.table import quoted as quoted  # noqa
