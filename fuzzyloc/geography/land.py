# SHIM
from fuzzyloc.geography.natural_earth import on_land as on_land  # noqa
from fuzzyloc.geography.natural_earth import land_near as land_near
