# SHIM
from fuzzyloc.inputs import preview  # noqa
from fuzzyloc.studies.surveys import is_large, survey  # noqa
from fuzzyloc.studies.surveys import survey_within as within  # noqa
