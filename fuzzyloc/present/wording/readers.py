# SHIM
from fuzzyloc.present.messages import for_reader as for_readers  # noqa
from fuzzyloc.present.messages import for_reader as reason_for_readers  # noqa
