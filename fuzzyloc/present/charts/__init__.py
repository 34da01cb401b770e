"""Altair charts of plans, comparisons and analyses.

`shapes` works out the numbers of the two charts that slides draw natively too. `plans` and
`analyses` make the Altair charts, and `drawing` gives them our look and turns them into SVG.
"""

from fuzzyloc.present.charts.drawing import styled, svg
from fuzzyloc.present.charts.plans import (
    change_charts,
    comparison_chart,
    load_chart,
    plan_charts,
    shape_chart,
)

__all__ = [
    "change_charts",
    "comparison_chart",
    "load_chart",
    "plan_charts",
    "shape_chart",
    "styled",
    "svg",
]
