# SHIM
from fuzzyloc.geography.gazetteer import pack_columns as pack  # noqa
