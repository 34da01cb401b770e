"""Bars for sites and for scenarios. A bar is the most likely value and a thin line its range."""

from collections.abc import Callable
from typing import Any

import altair as alt
import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.charts.style import caption, name_axis, styled
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.comparison.saving import same_money
from fuzzyloc.present.palette import INK, RULE, SOFT
from fuzzyloc.present.wording.figures import (
    all_figures,
    goal_figure,
    length_figures,
    service_figure,
)
from fuzzyloc.present.wording.goals import is_fully_priced
from fuzzyloc.present.wording.phrases import names, number, one_format, percent, span, titled

_WIDTH, _STEP, _MOST_SITES = 620, 24, 20
# Thousands and millions as k and M; Vega would also write a half as 500m and a billion as 1G.
_TICKS = (
    "datum.value < 1e4 ? format(datum.value, ',~g') : replace(format(datum.value, '~s'), 'G', 'bn')"
)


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
    return _finished([tracks, bars, _ranges(base), _labels(base)], rows)


def comparison_chart(comparison: Comparison) -> Any:
    """The scenarios on the last one's goal if it is theirs too, else on cost or on distance."""
    plans = {name: plan for name, plan in comparison.plans.items() if plan.found}
    last = [*plans.values()][-1]
    solved = [plan for plan in plans.values() if not plan.is_today] or [last]
    one_goal = len({(plan.goal, plan.reach) for plan in solved}) == 1
    figures = {name: service_figure(plan, solved[-1]) for name, plan in plans.items()}
    if not (one_goal and all(figures.values())):
        # Costs in other money, or for another period, cannot share an axis.
        plans = {name: plan for name, plan in plans.items() if same_money(last, plan)}
        if not is_fully_priced(last):
            figures = {name: length_figures(plan, last)[0] for name, plan in plans.items()}
        elif len({goal_figure(plan).label for plan in plans.values()}) == 1 and one_goal:
            figures = {name: goal_figure(plan) for name, plan in plans.items()}
        else:
            figures = {name: all_figures(plan)["total_cost"] for name, plan in plans.items()}
    shown = {name: figure for name, figure in figures.items() if figure}
    like = [*shown.values()][-1]
    scale, title = (
        (100, f"{like.label} (%)") if like.is_share else (1, titled(like.label, like.unit))
    )
    text = one_format(scale * value for figure in shown.values() for value in figure.values)
    rows = [_ranged(name, [scale * v for v in one.values], text) for name, one in shown.items()]
    base = _base(rows)
    return _finished([_bars(base, title), _ranges(base), _labels(base)], rows, step=30)


def _ranged(name: str, cases: list[float], text: Callable[[float], str] = number) -> dict[str, Any]:
    """A row whose label, at the end of the range, is not to be taken for the high value."""
    spread = span(cases, text)
    full = f"{text(cases[MODE])} ({spread})" if spread else text(cases[MODE])
    return {
        "name": name,
        "value": cases[MODE],
        "least": min(cases),
        "most": max(cases),
        "end": max(cases),
        "label": full,
        "text": full,
    }


def _base(rows: list[dict[str, Any]]) -> Any:
    labels, y = name_axis([row["name"] for row in rows])
    named = zip(rows, labels, strict=True)
    values = [row | {"name": label, "full_name": row["name"]} for row, label in named]
    return alt.Chart(alt.InlineData(values=values)).encode(y=y)


def _x(field: str, title: str) -> alt.X:
    axis = alt.Axis(tickCount=4, labelExpr=_TICKS)
    return alt.X(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(nice=False), stack=None)


def _bars(base: Any, title: str) -> Any:
    tooltip = [alt.Tooltip("full_name:N", title=" "), alt.Tooltip("text:N", title="Most likely")]
    return base.mark_bar(size=16, color=SOFT).encode(x=_x("value", title), tooltip=tooltip)


def _ranges(base: Any) -> Any:
    return base.mark_rule(color=INK, strokeWidth=1.5).encode(x="least:Q", x2="most:Q")


def _labels(base: Any) -> Any:
    return base.mark_text(align="left", dx=5).encode(x="end:Q", text="label:N")


def _finished(layers: list[Any], rows: list[dict[str, Any]], step: int = _STEP) -> Any:
    # The width includes the labels, so charts side by side keep one size of type.
    fitted = alt.AutoSizeParams(type="fit-x", contains="padding")
    chart = alt.layer(*layers, width=_WIDTH, height=alt.Step(step), autosize=fitted)
    if any(row["least"] != row["most"] for row in rows):
        chart = chart.properties(
            title=caption("A bar is the most likely case; its line spans all three")
        )
    return styled(chart)
