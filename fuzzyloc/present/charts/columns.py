"""A bridge, or columns of shares, drawn with Altair. The bars carry their own values."""

import textwrap
from typing import Any

import altair as alt

from fuzzyloc.present.charts.shapes import Bridge, Shape, Shares
from fuzzyloc.present.charts.style import caption, styled
from fuzzyloc.present.palette import MUTED

_HEIGHT = 210


def drawn(shape: Shape, width: int = 520) -> Any:
    layers = _bridge(shape) if isinstance(shape, Bridge) else _shares(shape)
    title = caption(shape.title)
    fitted = alt.AutoSizeParams(type="fit-x", contains="padding")
    return styled(alt.layer(*layers, width=width, height=_HEIGHT, title=title, autosize=fitted))


def _bridge(bridge: Bridge) -> list[Any]:
    steps, floor = bridge.steps, bridge.floor
    rows = [
        {
            "left": at + 0.18,
            "right": at + 0.82,
            "middle": at + 0.5,
            "next": at + (1.18 if at + 1 < len(steps) else 0.82),
            "start": max(step.start, bridge.floor),
            "end": step.end,
            "top": max(step.start, step.end),
            "text": step.text,
            "remark": step.remark,
            "colour": step.colour,
            "name": step.label,
            "lines": textwrap.fill(step.label, 70 // len(steps) + 1, max_lines=3, placeholder="…"),
        }
        for at, step in enumerate(steps)
    ]
    remarks = any(step.remark for step in steps)
    top = floor + (bridge.top - floor) * (1.2 if remarks else 1.1)

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", axis=None, scale=alt.Scale(domain=[0, len(steps)], nice=False))

    def y(field: str) -> alt.Y:
        return alt.Y(
            f"{field}:Q", axis=None, scale=alt.Scale(domain=[floor, top], nice=False, zero=False)
        )

    base = alt.Chart(alt.InlineData(values=rows))
    above = base.encode(x=x("middle"), y=y("top"))
    tooltip = [alt.Tooltip("name:N", title="Part"), alt.Tooltip("text:N", title="Most likely")]
    cut = floor + 0.1 * (top - floor), floor + 0.15 * (top - floor)
    breaks = [row | {"start": cut[0], "end": cut[1]} for row in (rows[0], rows[-1]) if floor]
    return [
        base.mark_rect().encode(
            x=x("left"),
            x2="right:Q",
            y=y("start"),
            y2="end:Q",
            color=alt.Color("colour:N", scale=None),
            tooltip=tooltip,
        ),
        alt.Chart(alt.InlineData(values=breaks))
        .mark_rule(color="white", strokeWidth=4, strokeCap="square")
        .encode(x=x("left"), x2="right:Q", y=y("start"), y2="end:Q"),
        base.mark_rule(color=MUTED, strokeWidth=0.6).encode(x=x("left"), x2="next:Q", y=y("end")),
        alt.Chart(alt.InlineData(values=[{"zero": floor}]))
        .mark_rule(color=MUTED)
        .encode(y=y("zero")),
        above.mark_text(dy=-23 if remarks else -9, fontWeight="bold", fontSize=13).encode(
            text="text:N"
        ),
        above.mark_text(dy=-9, color=MUTED, fontSize=10).encode(text="remark:N"),
        # Text marks, as an axis would merge a scenario with the cost part of the same name.
        base.mark_text(baseline="top", dy=7, lineBreak="\n").encode(
            x=x("middle"), y=alt.value("height"), text="lines:N"
        ),
    ]


def _shares(shares: Shares) -> list[Any]:
    names = [series.name for series in shares.series]
    rows = [
        {"category": category, "name": series.name, "share": share, "text": text}
        for series in shares.series
        for category, share, text in zip(
            shares.categories, series.shares, series.texts, strict=True
        )
    ]
    axis = alt.Axis(labelAngle=0, ticks=False, labelPadding=7, domainColor=MUTED)
    base = alt.Chart(alt.InlineData(values=rows)).encode(
        x=alt.X("category:N", sort=None, title=None, axis=axis).scale(
            paddingInner=0.18 if names[1:] else 0.36
        ),
        xOffset=alt.XOffset("name:N", sort=None),
        y=alt.Y("share:Q", axis=None, scale=alt.Scale(domain=[0, 1.1], nice=False)),
    )
    colours = alt.Scale(domain=names, range=[series.colour for series in shares.series])
    legend = alt.Legend(title=None, orient="top", offset=0, labelLimit=220) if names[1:] else None
    bars = base.mark_bar().encode(color=alt.Color("name:N", scale=colours, legend=legend))
    return [bars, base.mark_text(dy=-8, fontSize=11 if names[1:] else 12).encode(text="text:N")]
