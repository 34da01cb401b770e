# SHIM
from fuzzyloc.present.wording.sentences import risks as risks  # noqa
