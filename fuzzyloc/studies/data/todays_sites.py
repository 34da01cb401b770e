# SHIM
from fuzzyloc.studies.site_edits import with_todays_sites as marked  # noqa
