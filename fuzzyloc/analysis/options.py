"""The options of the analyses, declared once for their flags, the page and Python."""

from typing import Literal

from fuzzyloc.domain.options import Options, option

Over = Literal["corners", "sites", "overload"]


# fmt: off
class TradeOffOptions(Options):
    """The options of `tradeoff`, besides those of the scenario."""

    over: Over = option(
        "corners", "Trade-off",
        "corners: the layouts that trade the low, most likely and high case. "
        "sites: what one more site buys. overload: what running sites over capacity buys.")
    overload: float = option(
        20.0, "Most overload", "The most that sites may run over their capacity, in percent.",
        "PERCENT", gt=0)


class StressOptions(Options):
    """The options of `stress`, besides those of the scenario."""

    samples: int = option(
        1000, "Draws", "How many periods to draw at random.", "N", ge=1, le=10_000_000)
    seed: int = option(
        0, "Seed", "The same seed gives the same draws.", "N", ge=0)
    correlation: float = option(
        0.5, "Correlation",
        "How far demands move together, and likewise capacities: 0 not at all, 1 in step.", "R",
        ge=0, le=1)
# fmt: on
