# SHIM
from fuzzyloc.atomic_write import replace_file as replace_file  # noqa
