"""Many solves of one instance: trade-offs, the stress test, and what a goal gives up.

They start in `tradeoffs.py`, `stress_testing.py` and `second_opinion.py`, and `results.py` has what
the first two return. The names here load on first use, so that the command can read `options.py`
without a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.analysis.results import StressTest, TradeOff
    from fuzzyloc.analysis.second_opinion import alternatives
    from fuzzyloc.analysis.stress_testing import stress
    from fuzzyloc.analysis.tradeoffs import tradeoff

__all__ = ["StressTest", "TradeOff", "alternatives", "stress", "tradeoff"]
_HOMES = {
    "StressTest": "results",
    "TradeOff": "results",
    "alternatives": "second_opinion",
    "stress": "stress_testing",
    "tradeoff": "tradeoffs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
