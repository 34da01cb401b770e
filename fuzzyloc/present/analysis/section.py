# SHIM
from fuzzyloc.present.wording.tables import Section as Section  # noqa
