# SHIM
from fuzzyloc.studies.tables import with_cells as edited  # noqa
from fuzzyloc.studies.tables import with_empty_column as with_field  # noqa
from fuzzyloc.studies.tables import with_tables_of as carried_over  # noqa
