# SHIM
from fuzzyloc.domain.fields import SITE_OPTIONS as NEW_SITE_OPTIONS  # noqa
from fuzzyloc.studies.guidance import typical_site_options as like_the_table  # noqa
from fuzzyloc.studies.what_if import applied_to_all, reverted, seeks_less_cost, statuses, with_alternative, with_layout, with_tables, with_today  # noqa
from fuzzyloc.studies.what_if import differing_assumptions as unlike  # noqa
from fuzzyloc.studies.what_if import todays_scenario as today  # noqa
from fuzzyloc.studies.what_if import with_status as forced  # noqa
