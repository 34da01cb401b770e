"""Many solves of one instance: trade-offs and the stress test.

The names here load on first use, so that the command can read `options` without a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyloc.analysis.stress_result import StressTest
    from fuzzyloc.analysis.stressing import stress
    from fuzzyloc.analysis.tradeoff_result import TradeOff
    from fuzzyloc.analysis.tradeoffs import tradeoff

__all__ = ["StressTest", "TradeOff", "stress", "tradeoff"]
_HOMES = {
    "StressTest": "stress_result",
    "TradeOff": "tradeoff_result",
    "stress": "stressing",
    "tradeoff": "tradeoffs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
