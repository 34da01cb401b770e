# SHIM
from fuzzyloc.geography.spelling import SHORTENED_POSTCODES as SHORTENED  # noqa
from fuzzyloc.geography.spelling import RANGED_POSTCODES as RANGED  # noqa
from fuzzyloc.geography.spelling import stored_postcode as held_as  # noqa
from fuzzyloc.geography.spelling import postcode_number as as_number  # noqa
