# SHIM
from fuzzyloc.studies.study import HashedInputs as Keyed  # noqa
from fuzzyloc.studies.surveys import load_instance as instance  # noqa
from fuzzyloc.studies.surveys import reading_inputs as loading  # noqa
