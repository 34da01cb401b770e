# SHIM
from fuzzyloc.studies.storage import MAX_BYTES, SUFFIX, pack, read, too_large, unpack, zipped  # noqa
