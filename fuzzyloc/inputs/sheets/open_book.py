# SHIM
from fuzzyloc.inputs.sheets.books import Sheet as Sheet  # noqa
