# SHIM
from fuzzyloc.studies.results import alternatives, analyses, analysis, baseline, check, earlier, plan, stale_analyses, version  # noqa
from fuzzyloc.studies.results import tested_other_layout as other_layout  # noqa
