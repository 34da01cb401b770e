"""Many solves of one instance: trade-offs, the stress test, and what a goal gives up.

The names here load on first use, so that the command can read `options` without a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.analysis.second_opinion import alternatives
    from fuzzyloc.analysis.stress_result import StressTest
    from fuzzyloc.analysis.stressing import stress
    from fuzzyloc.analysis.tradeoff_result import TradeOff
    from fuzzyloc.analysis.tradeoffs import tradeoff

__all__ = ["StressTest", "TradeOff", "alternatives", "stress", "tradeoff"]
_HOMES = {
    "StressTest": "stress_result",
    "TradeOff": "tradeoff_result",
    "alternatives": "second_opinion",
    "stress": "stressing",
    "tradeoff": "tradeoffs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
