"""The Altair charts of plans: cost, distance, the load of each site, and scenarios side by side."""

import textwrap
from collections.abc import Callable
from typing import Any

import altair as alt
import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.charts import shapes
from fuzzyloc.present.charts.drawing import caption, chart_of, name_axis, styled
from fuzzyloc.present.charts.shapes import PairNames, Shape, ShareColumns, Waterfall
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.comparison.baseline import same_money
from fuzzyloc.present.palette import INK, MUTED, RULE, SOFT
from fuzzyloc.present.wording.figures import (
    KeyFigure,
    all_figures,
    goal_figure,
    length_figures,
    service_figure,
)
from fuzzyloc.present.wording.goals import is_fully_priced
from fuzzyloc.present.wording.phrases import names, number, one_format, percent, span, titled

_Row = dict[str, Any]
# In pixels.
SHAPE_WIDTH, _SHAPE_HEIGHT, _BAR_CHART_WIDTH = 520, 210, 620
_MOST_SITES = 20
_OVERLOAD_COLOUR = "#e0827b"
# Thousands and millions as k and M; Vega would also write a half as 500m and a billion as 1G.
_TICK_LABELS = (
    "datum.value < 1e4 ? format(datum.value, ',~g') : replace(format(datum.value, '~s'), 'G', 'bn')"
)


def plan_charts(plan: Plan) -> dict[str, Any]:
    """Make the charts that say something about this plan, by title."""
    if not len(plan.flows):
        return {}
    found = {"Cost": shapes.cost_shape(plan), "Distance": shapes.distance_shape(plan)}
    charts = {title: shape_chart(shape) for title, shape in found.items() if shape}
    return charts | {"Site load": load_chart(plan)}


def change_charts(
    baseline: Plan, plan: Plan, names: PairNames = ("Today", "Plan")
) -> dict[str, Any]:
    """Chart the change in cost from the baseline, and demand by distance for both, by title."""
    if not (baseline.found and plan.found):
        return {}
    found = {
        "Cost": shapes.cost_shape(plan, baseline, names),
        "Distance": shapes.distance_shape(plan, baseline, names),
    }
    return {title: shape_chart(shape) for title, shape in found.items() if shape}


def _fitted_width() -> alt.AutoSizeParams:
    """Make a chart's width include its labels, so charts side by side keep one size of type."""
    return alt.AutoSizeParams(type="fit-x", contains="padding")


# Upright columns, which carry their own values and so need no axis


def shape_chart(shape: Shape, width: int = SHAPE_WIDTH) -> Any:
    """Draw a waterfall, or columns of shares."""
    layers = _waterfall_layers(shape) if isinstance(shape, Waterfall) else _share_layers(shape)
    title, autosize = caption(shape.title), _fitted_width()
    return styled(
        alt.layer(*layers, width=width, height=_SHAPE_HEIGHT, title=title, autosize=autosize)
    )


def _waterfall_layers(waterfall: Waterfall) -> list[Any]:
    """Make the layers of a waterfall, on an x axis that gives each bar a width of 1."""
    bars, floor = waterfall.bars, waterfall.floor
    letters_in_a_line = 70 // len(bars) + 1
    rows = [
        {
            "left": index + 0.18,
            "right": index + 0.82,
            "middle": index + 0.5,
            "next": index + (1.18 if index + 1 < len(bars) else 0.82),  # where the connector ends
            "start": max(bar.start, floor),
            "end": bar.end,
            "top": max(bar.start, bar.end),
            "text": bar.text,
            "remark": bar.remark,
            "colour": bar.colour,
            "name": bar.label,
            "lines": textwrap.fill(bar.label, letters_in_a_line, max_lines=3, placeholder="…"),
        }
        for index, bar in enumerate(bars)
    ]
    has_remarks = any(bar.remark for bar in bars)
    top = floor + (waterfall.top - floor) * (1.2 if has_remarks else 1.1)  # room for the values

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", axis=None, scale=alt.Scale(domain=[0, len(bars)], nice=False))

    def y(field: str) -> alt.Y:
        scale = alt.Scale(domain=[floor, top], nice=False, zero=False)
        return alt.Y(f"{field}:Q", axis=None, scale=scale)

    base = chart_of(rows)
    rectangles = base.mark_rect().encode(
        x=x("left"),
        x2="right:Q",
        y=y("start"),
        y2="end:Q",
        color=alt.Color("colour:N", scale=None),
        tooltip=[alt.Tooltip("name:N", title="Part"), alt.Tooltip("text:N", title="Most likely")],
    )
    # Where the axis does not start at zero, a white slash shows that the two totals are cut.
    slash = {"start": floor + 0.1 * (top - floor), "end": floor + 0.15 * (top - floor)}
    slashes = (
        chart_of([rows[0] | slash, rows[-1] | slash] if floor else [])
        .mark_rule(color="white", strokeWidth=4, strokeCap="square")
        .encode(x=x("left"), x2="right:Q", y=y("start"), y2="end:Q")
    )
    connectors = base.mark_rule(color=MUTED, strokeWidth=0.6).encode(
        x=x("left"), x2="next:Q", y=y("end")
    )
    ground = chart_of([{"zero": floor}]).mark_rule(color=MUTED).encode(y=y("zero"))
    above = base.encode(x=x("middle"), y=y("top"))
    values = above.mark_text(dy=-23 if has_remarks else -9, fontWeight="bold", fontSize=13)
    remarks = above.mark_text(dy=-9, color=MUTED, fontSize=10)
    # Text marks, as an axis would merge a scenario with the cost part of the same name.
    labels = base.mark_text(baseline="top", dy=7, lineBreak="\n").encode(
        x=x("middle"), y=alt.value("height"), text="lines:N"
    )
    texts = [values.encode(text="text:N"), remarks.encode(text="remark:N"), labels]
    return [rectangles, slashes, connectors, ground, *texts]


def _share_layers(columns: ShareColumns) -> list[Any]:
    """Make the layers of columns of shares: the columns, and their values."""
    series_names = [series.name for series in columns.series]
    is_pair = len(series_names) > 1
    rows = [
        {"category": category, "name": series.name, "share": share, "text": text}
        for series in columns.series
        for category, share, text in zip(
            columns.categories, series.shares, series.texts, strict=True
        )
    ]
    axis = alt.Axis(labelAngle=0, ticks=False, labelPadding=7, domainColor=MUTED)
    x = alt.X("category:N", sort=None, title=None, axis=axis)
    base = chart_of(rows).encode(
        x=x.scale(paddingInner=0.18 if is_pair else 0.36),
        xOffset=alt.XOffset("name:N", sort=None),
        y=alt.Y("share:Q", axis=None, scale=alt.Scale(domain=[0, 1.1], nice=False)),
    )
    colours = alt.Scale(domain=series_names, range=[series.colour for series in columns.series])
    legend = alt.Legend(title=None, orient="top", offset=0, labelLimit=220) if is_pair else None
    bars = base.mark_bar().encode(color=alt.Color("name:N", scale=colours, legend=legend))
    return [bars, base.mark_text(dy=-8, fontSize=11 if is_pair else 12).encode(text="text:N")]


# Level bars. A bar is the most likely value, and a thin line its range.


def load_chart(plan: Plan) -> Any:
    """Chart each open site's load in front of its capacity; of many, the overloaded and busiest."""
    figures, opened = plan.figures, np.flatnonzero(plan.layout)
    overloaded = figures.overload.sum(axis=0) > 0
    opened = opened[np.lexsort((-figures.load[MODE, opened], ~overloaded[opened]))]
    shown, site_names = opened[:_MOST_SITES].tolist(), names(plan.instance.sites)
    rows = [_load_row(plan, site, site_names[site]) for site in shown]
    colours = {}
    if not overloaded[shown].all():
        colours["Load"] = SOFT
    if overloaded[shown].any():
        colours["Above capacity"] = _OVERLOAD_COLOUR
    has_capacity = any("capacity" in row for row in rows)
    if has_capacity:
        colours["Capacity"] = RULE
    only_loads = bool(rows) and not has_capacity and not overloaded[shown].any()
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    colour = alt.Color("part:N", scale=scale, legend=None if only_loads else alt.Legend(title=None))
    title = titled("Load", plan.settings.demand_unit)
    if len(opened) > len(rows):
        title += f", {len(rows)} of the {len(opened):,} open sites"
    base = _named_rows(rows)
    capacities = base.mark_bar(size=16, color=RULE, invalid="show").encode(x=_x("capacity", title))
    return _bar_chart(base, [capacities, _bars(base, title).encode(color=colour)], rows, step=24)


def _load_row(plan: Plan, site: int, name: str) -> _Row:
    """Make one site's row of the load chart, labelled with how full it is."""
    figures, capacity = plan.figures, plan.instance.sites.capacity[MODE, site]
    overloaded, use = figures.overload[:, site].any(), figures.use[:, site]
    row = _bar_row(name, figures.load[:, site].tolist())
    row["part"] = "Above capacity" if overloaded else "Load"
    if np.isfinite(capacity):
        # A capacity far beyond every load would shrink the loads to slivers.
        row["capacity"] = min(capacity, 3 * figures.load.max())
        row["end"] = max(row["end"], row["capacity"])
        if capacity:
            row["label"] = f"{percent(use[MODE])} full"
    if overloaded and not figures.overload[MODE, site] and use.any():
        row["label"] = f"up to {percent(use.max())}"
    return row


def comparison_chart(comparison: Comparison) -> Any:
    """Chart the scenarios that have a plan, on one figure that they can share."""
    figures = _shared_figure({name: one for name, one in comparison.plans.items() if one.found})
    last = list(figures.values())[-1]
    factor = 100 if last.is_share else 1
    title = titled(last.label, "%" if last.is_share else last.unit)
    cases = {name: [factor * value for value in one.values] for name, one in figures.items()}
    text = one_format(value for values in cases.values() for value in values)
    rows = [_bar_row(name, values, text) for name, values in cases.items()]
    base = _named_rows(rows)
    return _bar_chart(base, [_bars(base, title)], rows, step=30)


def _shared_figure(plans: dict[str, Plan]) -> dict[str, KeyFigure]:
    """Choose the figure to compare plans on: their goal if they share one, else cost or distance.

    Returns it for each plan that can be measured by it.
    """
    last = list(plans.values())[-1]
    optimised = [plan for plan in plans.values() if not plan.is_today] or [last]
    one_goal = len({(plan.goal, plan.reach) for plan in optimised}) == 1
    service = {name: service_figure(plan, optimised[-1]) for name, plan in plans.items()}
    if one_goal and all(service.values()):
        return {name: figure for name, figure in service.items() if figure}
    # Costs in other money, or for another period, cannot share an axis.
    plans = {name: plan for name, plan in plans.items() if same_money(last, plan)}
    if not is_fully_priced(last):
        return {name: length_figures(plan, last)[0] for name, plan in plans.items()}
    goals = {name: goal_figure(plan) for name, plan in plans.items()}
    if one_goal and len({goal.measure for goal in goals.values()}) == 1:
        return goals
    return {name: all_figures(plan)["total_cost"] for name, plan in plans.items()}


def _bar_row(name: str, cases: list[float], text: Callable[[float], str] = number) -> _Row:
    """Make the data of one bar from its three cases.

    Its label stands at the end of the range. It gives the range too, or it would be taken for the
    high value.
    """
    spread = span(cases, text)
    label = f"{text(cases[MODE])} ({spread})" if spread else text(cases[MODE])
    return {
        "name": name,
        "value": cases[MODE],
        "least": min(cases),
        "most": max(cases),
        "end": max(cases),
        "label": label,
        "text": label,  # for the tooltip
    }


def _named_rows(rows: list[_Row]) -> Any:
    """Start a chart with the rows' shortened names down its side."""
    labels, y = name_axis([row["name"] for row in rows])
    named = zip(rows, labels, strict=True)
    values = [row | {"name": label, "full_name": row["name"]} for row, label in named]
    return chart_of(values).encode(y=y)


def _x(field: str, title: str) -> alt.X:
    """Put a field on the axis along the bars."""
    axis = alt.Axis(tickCount=4, labelExpr=_TICK_LABELS)
    return alt.X(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(nice=False), stack=None)


def _bars(base: Any, title: str) -> Any:
    """Make the layer of the bars themselves."""
    tooltip = [alt.Tooltip("full_name:N", title=" "), alt.Tooltip("text:N", title="Most likely")]
    return base.mark_bar(size=16, color=SOFT).encode(x=_x("value", title), tooltip=tooltip)


def _bar_chart(base: Any, layers: list[Any], rows: list[_Row], *, step: int) -> Any:
    """Finish layers of bars with their ranges and labels, at `step` pixels for each row."""
    ranges = base.mark_rule(color=INK, strokeWidth=1.5).encode(x="least:Q", x2="most:Q")
    labels = base.mark_text(align="left", dx=5).encode(x="end:Q", text="label:N")
    chart = alt.layer(
        *layers,
        ranges,
        labels,
        width=_BAR_CHART_WIDTH,
        height=alt.Step(step),
        autosize=_fitted_width(),
    )
    if any(row["least"] != row["most"] for row in rows):
        title = caption("A bar is the most likely case; its line spans all three")
        chart = chart.properties(title=title)
    return styled(chart)
