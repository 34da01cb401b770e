# SHIM
from fuzzyloc.studies.guidance import FIRST_QUESTIONS as PURPOSES  # noqa
from fuzzyloc.studies.guidance import FirstQuestion as Purpose  # noqa
from fuzzyloc.studies.guidance import awaits_first_question as undecided  # noqa
from fuzzyloc.studies.guidance import reach_option  # noqa
