"""The Altair charts of trade-offs and stress tests, for `present.analysis` to put in its sections.

In a trade-off's chart, a click selects a plan. The page reads that selection by its name, `pick`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import altair as alt
import numpy as np

from fuzzyloc.analysis import TradeOff
from fuzzyloc.analysis.results import StressOutcome
from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS
from fuzzyloc.present.charts.drawing import chart_of, name_axis, styled
from fuzzyloc.present.palette import ACCENT, CASES, CLOSED, INK
from fuzzyloc.present.wording.goals import goal_values
from fuzzyloc.present.wording.phrases import number, percent, titled

_WIDTH, _HEIGHT = 480, 240
_CASE_NAMES = [word.capitalize() for word in CORNER_WORDS]
# A stress test has the plan and at most one other layout.
_LAYOUT_COLOURS = [ACCENT, CLOSED]


class Routing(NamedTuple):
    """A row of a trade-off: the index of its plan, its name, and its goal in the three cases."""

    plan: int
    label: str
    values: Floats


def regret_chart(routings: Sequence[Routing], unit: str, *, maximises: bool) -> Any:
    """Chart for each layout and case how far it is behind the layout that is best in that case."""
    values = np.array([routing.values for routing in routings])
    best = values.max(axis=0) if maximises else values.min(axis=0)
    rows = [
        {"plan": one.plan, "name": one.label, "case": case, "behind": gap, "text": number(value)}
        for one in routings
        for case, value, gap in zip(_CASE_NAMES, one.values, abs(one.values - best), strict=True)
    ]
    pick = _pick()
    base = chart_of(rows).encode(
        x=alt.X(
            "behind:Q", title=titled("Behind the best in that case", unit), axis=_number_axis()
        ),
        y=_name_axis().scale(paddingInner=0.35),
        yOffset=alt.YOffset("case:N", sort=_CASE_NAMES),
        opacity=alt.when(pick).then(alt.value(1)).otherwise(alt.value(0.3)),
    )
    stems = base.mark_rule(color=CASES[1], strokeWidth=1).encode(x2=alt.datum(0))
    dots = base.mark_circle(size=110, stroke=CASES[0], strokeWidth=0.8, cursor="pointer").encode(
        color=alt.Color("case:N", scale=alt.Scale(domain=_CASE_NAMES, range=CASES), title=None),
        tooltip=_tooltip(name="Layout", case="Case", text="Goal"),
    )
    step = 60 if len(routings) <= 8 else 44
    return _finished([stems, dots.add_params(pick)], step * len(routings))


def band_chart(result: TradeOff, labels: Sequence[str], goal: str) -> Any:
    """Chart the goal at each level: a line for the most likely case, in a band from low to high."""
    rows = [
        {"plan": index, "name": labels[index], "level": result.levels[index]}
        | dict(zip(CORNERS, goal_values(plan).tolist(), strict=True))
        | dict(zip(_CASE_NAMES, map(number, goal_values(plan)), strict=True))
        for index, plan in enumerate(result.plans)
        if plan.found
    ]
    title = "Sites allowed" if result.over == "sites" else "Overload allowed (%)"
    ticks = list(result.levels[:: len(result.levels) // 16 + 1])  # at most 16
    axis = alt.Axis(values=ticks, format=".12~g", grid=False)
    scale = alt.Scale(zero=False, nice=False, padding=16)
    base = chart_of(rows).encode(x=alt.X("level:Q", title=title, axis=axis, scale=scale))

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=goal, axis=_number_axis(), scale=alt.Scale(zero=False))

    pick = _pick(empty=False)
    dots = base.mark_circle(color=ACCENT, opacity=1, cursor="pointer").encode(
        y=y("mode"),
        size=alt.when(pick).then(alt.value(260)).otherwise(alt.value(90)),
        tooltip=_tooltip(name="Limit", **{case: case for case in _CASE_NAMES}),
    )
    layers = [base.mark_line(color=ACCENT).encode(y=y("mode")), dots.add_params(pick)]
    if any(row["low"] != row["high"] for row in rows):
        key = alt.Scale(domain=["Most likely", "Low to high"], range=[ACCENT, CASES[2]])
        band = base.transform_calculate(part="'Low to high'").mark_area(fillOpacity=0.6)
        colour = alt.Color("part:N", scale=key, title=None)
        layers.insert(0, band.encode(y=y("low"), y2="high:Q", color=colour))
    return _finished(layers, _HEIGHT)


def period_word(plan: Plan) -> str:
    """Name what one draw of a stress test stands for: the period that the demand is for."""
    return plan.instance.period or "period"


def shortfall_chart(outcomes: Mapping[str, StressOutcome]) -> Any:
    """Chart for each layout in what share of the periods at least so much demand goes unmet."""
    rows, period = [], period_word(next(iter(outcomes.values())).plan)
    for name, outcome in outcomes.items():
        percentiles = enumerate(outcome.unmet.percentiles)
        curve = [(unmet, 1 - rank / 100) for rank, unmet in percentiles if unmet]
        for order, (unmet, part) in enumerate([(0.0, outcome.short_share), *curve]):
            part = min(part, outcome.short_share)
            text = f"{percent(unmet)} or more, in {percent(part)} of {period}s"
            rows.append({"name": name, "order": order, "unmet": unmet, "part": part, "text": text})
    base = chart_of(rows).encode(
        x=alt.X("unmet:Q", title="Share of demand unmet", axis=_percent_axis()),
        y=alt.Y(
            "part:Q",
            title=f"{period.capitalize()}s with more than that unmet",
            axis=_percent_axis(),
        ),
        color=_layout_colour(outcomes),
        tooltip=_tooltip(name="Layout", text="Unmet"),
    )
    starts = base.transform_filter(alt.datum.order == 0).mark_circle(size=70, opacity=1)
    return _finished(
        [base.mark_line(strokeWidth=2.5).encode(order="order:Q"), starts], _HEIGHT - 40
    )


def cost_spread_chart(outcomes: Mapping[str, StressOutcome], measure: str) -> Any:
    """Chart each layout's cost over the periods as a box plot. `measure` names that cost."""
    rows = [
        {"name": name, "text": number(outcome.cost.percentiles[50])}
        | {f"p{rank}": outcome.cost.percentiles[rank] for rank in (0, 5, 50, 95, 100)}
        for name, outcome in outcomes.items()
    ]
    period = period_word(next(iter(outcomes.values())).plan)
    title = f"{measure}: the median, nine {period}s in ten, and all"

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title=title, axis=_number_axis(), scale=alt.Scale(zero=False))

    base = chart_of(rows).encode(y=_name_axis(), tooltip=_tooltip(name="Layout", text="Median"))
    colour = _layout_colour(outcomes).legend(None)
    layers = [
        base.mark_rule(color=INK).encode(x=x("p0"), x2="p100:Q"),
        base.mark_bar(size=18, cornerRadius=2).encode(x=x("p5"), x2="p95:Q", color=colour),
        base.mark_tick(color="white", opacity=1, size=18, thickness=2).encode(x=x("p50")),
    ]
    return _finished(layers, 40 * len(rows))


def site_chart(sites: Sequence[str], shares: Mapping[str, Sequence[float]]) -> Any:
    """Chart the share of demand that goes unmet if each of these sites is lost.

    `shares` has two figures by name, each with a share for every site. The first is the smaller,
    and is drawn in front.
    """
    labels, y = name_axis(sites)
    rows = [
        {"name": site, "case": case, "share": share, "text": percent(share)}
        for case, column in reversed(list(shares.items()))
        for site, share in zip(labels, column, strict=True)
    ]
    scale = alt.Scale(domain=list(shares), range=[ACCENT, CASES[2]])
    bars = (
        chart_of(rows)
        .mark_bar(size=16)
        .encode(
            x=alt.X("share:Q", title="Share of demand unmet", axis=_percent_axis(), stack=None),
            y=y,
            color=alt.Color("case:N", scale=scale, title=None),
            tooltip=_tooltip(name="Site lost", case="Figure", text="Share"),
        )
    )
    return _finished([bars], 24 * len(sites))


def _pick(*, empty: bool = True) -> Any:
    """Let a click select one plan. With `empty`, all count as selected until one is."""
    return alt.selection_point("pick", fields=["plan"], toggle=False, empty=empty)


def _name_axis() -> alt.Y:
    """Put the field `name` down the side, in the order of the rows."""
    axis = alt.Axis(ticks=False, domain=False, labelPadding=10, labelLimit=240)
    return alt.Y("name:N", sort=None, title=None, axis=axis)


def _layout_colour(outcomes: Mapping[str, StressOutcome]) -> alt.Color:
    """Colour by layout, with a legend if there is more than one."""
    colour = alt.Color(
        "name:N", scale=alt.Scale(domain=list(outcomes), range=_LAYOUT_COLOURS), title=None
    )
    return colour if len(outcomes) > 1 else colour.legend(None)


def _number_axis() -> alt.Axis:
    """Make an axis of numbers in full. It seldom starts at zero, so short ones could read alike."""
    return alt.Axis(tickCount=4, format=",.12~g")


def _percent_axis() -> alt.Axis:
    """Make an axis of shares, in percent."""
    return alt.Axis(tickCount=5, format="~%")


def _tooltip(**titles: str) -> list[alt.Tooltip]:
    """Make a tooltip of these fields, each under its title."""
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]


def _finished(layers: list[Any], height: int) -> Any:
    """Join layers into a chart with our look."""
    return styled(alt.layer(*layers).properties(width=_WIDTH, height=height))
