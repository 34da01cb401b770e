"""The Altair charts of the analyses. In a trade-off's, a click selects a plan as `pick`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import altair as alt
import numpy as np

from fuzzyloc.analysis import TradeOff
from fuzzyloc.analysis.stress_result import Outcome
from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS
from fuzzyloc.present.charts.style import name_axis, styled
from fuzzyloc.present.palette import ACCENT, CASES, CLOSED, INK
from fuzzyloc.present.wording.goals import goal_values
from fuzzyloc.present.wording.phrases import number, percent, titled

_WIDTH, _HEIGHT = 480, 240
_CASES = [word.capitalize() for word in CORNER_WORDS]
_LAYOUTS = [ACCENT, CLOSED]


class Routing(NamedTuple):
    """A row of a trade-off: the index of its plan, its name, and its goal in the three cases."""

    plan: int
    label: str
    values: Floats


def regret_chart(routings: Sequence[Routing], unit: str, *, maximises: bool) -> Any:
    """For each layout and case, how far it is behind the layout that does best in that case."""
    values = np.array([routing.values for routing in routings])
    best = values.max(axis=0) if maximises else values.min(axis=0)
    rows = [
        {"plan": one.plan, "name": one.label, "case": case, "behind": gap, "text": number(value)}
        for one in routings
        for case, value, gap in zip(_CASES, one.values, abs(one.values - best), strict=True)
    ]
    pick = _pick()
    base = _chart(rows).encode(
        x=alt.X("behind:Q", title=titled("Behind the best in that case", unit), axis=_ticks()),
        y=_names().scale(paddingInner=0.35),
        yOffset=alt.YOffset("case:N", sort=_CASES),
        opacity=alt.when(pick).then(alt.value(1)).otherwise(alt.value(0.3)),
    )
    stems = base.mark_rule(color=CASES[1], strokeWidth=1).encode(x2=alt.datum(0))
    dots = base.mark_circle(size=110, stroke=CASES[0], strokeWidth=0.8, cursor="pointer").encode(
        color=alt.Color("case:N", scale=alt.Scale(domain=_CASES, range=CASES), title=None),
        tooltip=_tooltip(name="Layout", case="Case", text="Goal"),
    )
    step = 60 if len(routings) <= 8 else 44
    return _finished([stems, dots.add_params(pick)], step * len(routings))


def band_chart(result: TradeOff, labels: Sequence[str], goal: str) -> Any:
    """The goal at each level: a line for the most likely case, in a band from low to high."""
    rows = [
        {"plan": index, "name": labels[index], "level": result.levels[index]}
        | dict(zip(CORNERS, goal_values(plan).tolist(), strict=True))
        | dict(zip(_CASES, map(number, goal_values(plan)), strict=True))
        for index, plan in enumerate(result.plans)
        if plan.found
    ]
    title = "Sites allowed" if result.over == "sites" else "Overload allowed (%)"
    marks = list(result.levels[:: len(result.levels) // 16 + 1])
    axis = alt.Axis(values=marks, format=".12~g", grid=False)
    scale = alt.Scale(zero=False, nice=False, padding=16)
    base = _chart(rows).encode(x=alt.X("level:Q", title=title, axis=axis, scale=scale))

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=goal, axis=_ticks(), scale=alt.Scale(zero=False))

    pick = _pick(empty=False)
    dots = base.mark_circle(color=ACCENT, opacity=1, cursor="pointer").encode(
        y=y("mode"),
        size=alt.when(pick).then(alt.value(260)).otherwise(alt.value(90)),
        tooltip=_tooltip(name="Limit", **{case: case for case in _CASES}),
    )
    layers = [base.mark_line(color=ACCENT).encode(y=y("mode")), dots.add_params(pick)]
    if any(row["low"] != row["high"] for row in rows):
        key = alt.Scale(domain=["Most likely", "Low to high"], range=[ACCENT, CASES[2]])
        band = base.transform_calculate(part="'Low to high'").mark_area(fillOpacity=0.6)
        colour = alt.Color("part:N", scale=key, title=None)
        layers.insert(0, band.encode(y=y("low"), y2="high:Q", color=colour))
    return _finished(layers, _HEIGHT)


def period_word(plan: Plan) -> str:
    """What one draw of a stress test stands for: the period that the demand is for."""
    return plan.instance.period or "period"


def shortfall_chart(outcomes: Mapping[str, Outcome]) -> Any:
    """In what share of the periods at least so much of the demand goes unmet."""
    rows, period = [], period_word(next(iter(outcomes.values())).plan)
    for name, outcome in outcomes.items():
        curve = [(unmet, 1 - p / 100) for p, unmet in enumerate(outcome.unmet.percentiles) if unmet]
        for order, (unmet, part) in enumerate([(0.0, outcome.short_share), *curve]):
            part = min(part, outcome.short_share)
            text = f"{percent(unmet)} or more, in {percent(part)} of {period}s"
            rows.append({"name": name, "order": order, "unmet": unmet, "part": part, "text": text})
    base = _chart(rows).encode(
        x=alt.X("unmet:Q", title="Share of demand unmet", axis=_shares()),
        y=alt.Y(
            "part:Q", title=f"{period.capitalize()}s with more than that unmet", axis=_shares()
        ),
        color=_by_layout(outcomes),
        tooltip=_tooltip(name="Layout", text="Unmet"),
    )
    starts = base.transform_filter(alt.datum.order == 0).mark_circle(size=70, opacity=1)
    return _finished(
        [base.mark_line(strokeWidth=2.5).encode(order="order:Q"), starts], _HEIGHT - 40
    )


def cost_spread_chart(outcomes: Mapping[str, Outcome], measure: str) -> Any:
    rows = [
        {"name": name, **{f"p{p}": outcome.cost.percentiles[p] for p in (0, 5, 50, 95, 100)}}
        | {"text": number(outcome.cost.percentiles[50])}
        for name, outcome in outcomes.items()
    ]
    period = period_word(next(iter(outcomes.values())).plan)
    title = f"{measure}: the median, nine {period}s in ten, and all"

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title=title, axis=_ticks(), scale=alt.Scale(zero=False))

    base = _chart(rows).encode(y=_names(), tooltip=_tooltip(name="Layout", text="Median"))
    colour = _by_layout(outcomes).legend(None)
    layers = [
        base.mark_rule(color=INK).encode(x=x("p0"), x2="p100:Q"),
        base.mark_bar(size=18, cornerRadius=2).encode(x=x("p5"), x2="p95:Q", color=colour),
        base.mark_tick(color="white", opacity=1, size=18, thickness=2).encode(x=x("p50")),
    ]
    return _finished(layers, 40 * len(rows))


def site_chart(sites: Sequence[str], shares: Mapping[str, Sequence[float]]) -> Any:
    """Two shares of demand for each site, the smaller in front of the larger."""
    labels, y = name_axis(sites)
    rows = [
        {"name": site, "case": case, "share": share, "text": percent(share)}
        for case, column in reversed(list(shares.items()))
        for site, share in zip(labels, column, strict=True)
    ]
    scale = alt.Scale(domain=list(shares), range=[ACCENT, CASES[2]])
    bars = (
        _chart(rows)
        .mark_bar(size=16)
        .encode(
            x=alt.X("share:Q", title="Share of demand unmet", axis=_shares(), stack=None),
            y=y,
            color=alt.Color("case:N", scale=scale, title=None),
            tooltip=_tooltip(name="Site lost", case="Figure", text="Share"),
        )
    )
    return _finished([bars], 24 * len(sites))


def _chart(rows: list[dict[str, Any]]) -> Any:
    return alt.Chart(alt.InlineData(values=rows))


def _pick(*, empty: bool = True) -> Any:
    return alt.selection_point("pick", fields=["plan"], toggle=False, empty=empty)


def _names() -> alt.Y:
    axis = alt.Axis(ticks=False, domain=False, labelPadding=10, labelLimit=240)
    return alt.Y("name:N", sort=None, title=None, axis=axis)


def _by_layout(outcomes: Mapping[str, Outcome]) -> alt.Color:
    colour = alt.Color("name:N", scale=alt.Scale(domain=list(outcomes), range=_LAYOUTS), title=None)
    return colour if len(outcomes) > 1 else colour.legend(None)


def _ticks() -> alt.Axis:
    # These axes seldom start at zero, so shortened numbers could all read the same.
    return alt.Axis(tickCount=4, format=",.12~g")


def _shares() -> alt.Axis:
    return alt.Axis(tickCount=5, format="~%")


def _tooltip(**titles: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]


def _finished(layers: list[Any], height: int) -> Any:
    return styled(alt.layer(*layers).properties(width=_WIDTH, height=height))
