# SHIM
from fuzzyloc.present.comparison.decision import Card as Card  # noqa
