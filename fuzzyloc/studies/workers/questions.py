# SHIM
from fuzzyloc.studies.runner import Request  # noqa
