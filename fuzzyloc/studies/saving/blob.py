# SHIM
from fuzzyloc.studies.study import Blob  # noqa
