# SHIM
from fuzzyloc.studies.guidance import retyped_triangle as retyped  # noqa
