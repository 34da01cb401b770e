# SHIM
from fuzzyloc.geography.gazetteer import nearest_towns as nearest_towns
