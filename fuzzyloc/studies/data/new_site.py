# SHIM
from fuzzyloc.studies.site_edits import can_add_site as possible  # noqa
from fuzzyloc.studies.site_edits import with_new_site as added  # noqa
