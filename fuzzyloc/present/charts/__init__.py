"""Altair charts of a plan, and of a plan against a baseline."""

from typing import Any

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.charts.bars import comparison_chart, load_chart
from fuzzyloc.present.charts.columns import drawn
from fuzzyloc.present.charts.drawing import svg
from fuzzyloc.present.charts.style import styled

__all__ = [
    "change_charts",
    "comparison_chart",
    "drawn",
    "load_chart",
    "plan_charts",
    "styled",
    "svg",
]


def plan_charts(plan: Plan) -> dict[str, Any]:
    """The charts that say something about this plan, by title."""
    if not len(plan.flows):
        return {}
    found = {"Cost": shapes.cost_shape(plan), "Distance": shapes.distance_shape(plan)}
    charts = {title: drawn(shape) for title, shape in found.items() if shape}
    return charts | {"Site load": load_chart(plan)}


def change_charts(
    baseline: Plan, plan: Plan, names: tuple[str, str] = ("Today", "Plan")
) -> dict[str, Any]:
    """The cost bridge from the baseline to the plan, and demand by distance for both."""
    if not (baseline.found and plan.found):
        return {}
    found = {
        "Cost": shapes.cost_shape(plan, baseline, names),
        "Distance": shapes.distance_shape(plan, baseline, names),
    }
    return {title: drawn(shape) for title, shape in found.items() if shape}
