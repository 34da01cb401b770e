# SHIM
from fuzzyloc.studies.pool import Job  # noqa
