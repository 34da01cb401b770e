# SHIM
from fuzzyloc.analysis.draws import Draw as Draw  # noqa
