# SHIM
from fuzzyloc.studies.changes import describe as describe  # noqa
from fuzzyloc.studies.changes import stated as stated  # noqa
