# SHIM
from fuzzyloc.inputs.sheets.options import requested_sheets as wishes  # noqa
from fuzzyloc.inputs.sheets.options import with_sheet as with_sheet  # noqa
