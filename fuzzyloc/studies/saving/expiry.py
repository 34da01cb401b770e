# SHIM
from fuzzyloc.studies.host import keep_days  # noqa
