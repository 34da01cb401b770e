"""Altair charts of a plan. In each, a bar is the most likely value and a thin line its range."""

from typing import Any

import altair as alt
import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.charts.drawing import svg
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.palette import CASES, FONT, INK, MUTED, RULE, SOFT
from fuzzyloc.present.wording.figures import key_figures
from fuzzyloc.present.wording.phrases import exact, names, number, percent, span, titled, with_unit
from fuzzyloc.present.wording.sentences import is_crisp

__all__ = [
    "comparison_chart",
    "cost_chart",
    "distance_chart",
    "load_chart",
    "plan_charts",
    "styled",
    "svg",
]

_WIDTH, _STEP, _MOST_SITES = 440, 24, 20
# Thousands and millions as k and M; Vega would also write a half as 500m and a billion as 1G.
_TICKS = (
    "datum.value < 1e4 ? format(datum.value, ',~g') : replace(format(datum.value, '~s'), 'G', 'bn')"
)


def styled(chart: Any) -> Any:
    """Our fonts and axes, for a chart that is not part of another."""
    text = {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
    colours = {"labelColor": INK, "titleColor": MUTED}
    return chart.configure(
        font=FONT,
        aria=False,  # Vega would paste axis titles, and so users' units, into its expressions
        background="white",
        view={"stroke": None},
        axis={**text, **colours, "gridColor": "#eef0f3", "domainColor": RULE, "tickColor": RULE},
        legend={**text, **colours, "orient": "top"},
        text={"color": INK, "fontSize": 12},
        title={"anchor": "start", "color": INK, "subtitleColor": MUTED, "fontSize": 13},
    )


def plan_charts(plan: Plan) -> dict[str, Any]:
    """The charts that say something about this plan, by title."""
    if not len(plan.flows):
        return {}
    charts = {"Cost": cost_chart(plan)} if plan.figures.total_cost.any() else {}
    if plan.figures.bands.any():
        charts["Distance"] = distance_chart(plan)
    return charts | {"Site load": load_chart(plan)}


def cost_chart(plan: Plan) -> Any:
    figures, crisp = plan.figures, is_crisp(plan)
    parts = {"Set-up": figures.setup_cost, "Transport": figures.allocation_cost}
    rows = [
        {
            "name": "Total" if crisp else CORNER_WORDS[corner].capitalize(),
            "part": part,
            "value": costs[corner],
            "text": number(costs[corner]),
            "end": figures.total_cost[corner],
            "label": number(figures.total_cost[corner]) if part == "Transport" else "",
        }
        for corner in ([MODE] if crisp else range(3))
        for part, costs in parts.items()
    ]
    base = _base(rows)
    colours = alt.Scale(domain=list(parts), range=[CASES[0], SOFT])
    bars = base.mark_bar(size=22).encode(
        x=_x("value", titled("Cost", plan.settings.currency)).stack("zero"),
        color=alt.Color("part:N", scale=colours, title=None),
        order="part:N",
        tooltip=[alt.Tooltip("part:N", title="Part"), alt.Tooltip("text:N", title="Cost")],
    )
    return _finished([bars, _labels(base)], step=34)


def load_chart(plan: Plan) -> Any:
    """Each open site's load in front of its capacity; of many sites, the overloaded and busiest."""
    sites, figures = plan.instance.sites, plan.figures
    chosen, over = np.flatnonzero(plan.layout), figures.overload.sum(axis=0) > 0
    chosen = chosen[np.lexsort((-figures.load[MODE, chosen], ~over[chosen]))]
    called, rows = names(sites), []
    # A capacity far beyond every load would shrink the loads to slivers.
    edge = 3 * figures.load.max()
    for site in chosen[:_MOST_SITES]:
        row = _ranged(called[site], figures.load[:, site].tolist())
        row["part"] = "Above capacity" if over[site] else "Load"
        if np.isfinite(capacity := sites.capacity[MODE, site]):
            row["capacity"] = min(capacity, edge)
            row["end"] = max(row["end"], row["capacity"])
            row["label"] = f"{percent(figures.use[MODE, site])} full" if capacity else row["label"]
        if over[site] and not figures.overload[MODE, site] and figures.use[:, site].any():
            row["label"] = f"up to {percent(figures.use[:, site].max())}"
        rows.append(row)
    parts = {"Load": SOFT, "Above capacity": "#e0827b", "Capacity": RULE}
    used = {row["part"] for row in rows} | {"Capacity" for row in rows if "capacity" in row}
    parts = {part: colour for part, colour in parts.items() if part in used}
    scale = alt.Scale(domain=list(parts), range=list(parts.values()))
    title = titled("Load", plan.settings.demand_unit)
    if len(chosen) > len(rows):
        title += f", {len(rows)} of the {len(chosen):,} open sites"
    base = _base(rows)
    tracks = base.mark_bar(size=16, color=RULE, invalid="show").encode(x=_x("capacity", title))
    bars = _bars(base, title).encode(
        color=alt.Color(
            "part:N", scale=scale, legend=alt.Legend(title=None) if used != {"Load"} else None
        )
    )
    return _finished([tracks, bars, _ranges(base), _labels(base)])


def distance_chart(plan: Plan) -> Any:
    figures, unit = plan.figures, plan.instance.distance_unit
    rows = [
        _ranged(f"Within {with_unit(exact(band), unit)}", shares, percent)
        for band, shares in zip(figures.bands, figures.share_within.T.tolist(), strict=True)
    ]
    base, title = _base(rows), "Share of demand"
    axis = alt.Axis(format="%", values=[0, 0.25, 0.5, 0.75, 1])
    shares = alt.X("value:Q", title=title, axis=axis, scale=alt.Scale(domain=[0, 1]), stack=None)
    return _finished([_bars(base, title).encode(x=shares), _ranges(base), _labels(base)])


def comparison_chart(comparison: Comparison) -> Any:
    """The scenarios' common goal or, if their goals differ, their total cost."""
    plans = {name: plan for name, plan in comparison.plans.items() if plan.found}
    goals = {name: key_figures(plan)[0] for name, plan in plans.items()}
    if len({(goal.label, goal.unit) for goal in goals.values()}) == 1:
        goal = next(iter(goals.values()))
        title = titled(goal.label, goal.unit)
        rows = [_ranged(name, list(goal.values)) for name, goal in goals.items()]
    else:
        title = titled("Total cost", comparison.plans[comparison.baseline].settings.currency)
        rows = [_ranged(name, plan.figures.total_cost.tolist()) for name, plan in plans.items()]
    base = _base(rows)
    return _finished([_bars(base, title), _ranges(base), _labels(base)], step=30)


def _ranged(name: str, cases: list[float], text: Any = number) -> dict[str, Any]:
    """A row whose label, at the end of the range, is not to be taken for the high value."""
    spread = span(cases, text)
    full = f"{text(cases[MODE])} ({spread})" if spread else text(cases[MODE])
    return {
        "name": name,
        "value": cases[MODE],
        "least": min(cases),
        "most": max(cases),
        "end": max(cases),
        "label": text(cases[MODE]) if text is percent else full,
        "text": full,
    }


def _base(rows: list[dict[str, Any]]) -> Any:
    axis = alt.Axis(ticks=False, domain=False, labelPadding=8, labelLimit=150)
    y = alt.Y("name:N", sort=None, title=None, axis=axis)
    return alt.Chart(alt.InlineData(values=rows)).encode(y=y)


def _x(field: str, title: str) -> alt.X:
    axis = alt.Axis(tickCount=4, labelExpr=_TICKS)
    return alt.X(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(nice=False), stack=None)


def _bars(base: Any, title: str) -> Any:
    tooltip = [alt.Tooltip("name:N", title=" "), alt.Tooltip("text:N", title="Most likely")]
    return base.mark_bar(size=16, color=SOFT).encode(x=_x("value", title), tooltip=tooltip)


def _ranges(base: Any) -> Any:
    return base.mark_rule(color=INK, strokeWidth=1.5).encode(x="least:Q", x2="most:Q")


def _labels(base: Any) -> Any:
    return base.mark_text(align="left", dx=5).encode(x="end:Q", text="label:N")


def _finished(layers: list[Any], step: int = _STEP) -> Any:
    # The width includes the labels, so charts side by side keep one size of type.
    fitted = alt.AutoSizeParams(type="fit-x", contains="padding")
    return styled(alt.layer(*layers, width=_WIDTH, height=alt.Step(step), autosize=fitted))
