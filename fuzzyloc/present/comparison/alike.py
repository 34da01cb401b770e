# SHIM
from fuzzyloc.present.comparison.baseline import measured_alike as measured_alike  # noqa
