# SHIM
from fuzzyloc.studies.guidance import knows_today  # noqa
from fuzzyloc.studies.guidance import relevant_options as relevant  # noqa
