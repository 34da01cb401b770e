# SHIM
from fuzzyloc.formulation.model import elastic_model  # noqa
