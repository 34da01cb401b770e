# SHIM
from fuzzyloc.analysis.results import Loss as Loss  # noqa
from fuzzyloc.analysis.results import StressOutcome as Outcome  # noqa
from fuzzyloc.analysis.results import StressTest as StressTest  # noqa
