# SHIM
from fuzzyloc.formulation.model import readable_names as names  # noqa
