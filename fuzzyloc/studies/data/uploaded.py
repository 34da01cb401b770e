# SHIM
from fuzzyloc.studies.tables import PLAIN_READING_OPTIONS, READING_OPTIONS, TEMPLATES, with_column, with_sheet  # noqa
from fuzzyloc.studies.tables import files_by_table as held  # noqa
from fuzzyloc.studies.tables import with_file as replaced  # noqa
