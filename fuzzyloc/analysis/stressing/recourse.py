# SHIM
from fuzzyloc.analysis.recourse import Recourse, assignment, soft_rows, usable_pairs  # noqa
