"""A chart of the membership of a few fuzzy numbers. Altair is loaded only to draw one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fuzzyloc.fuzzy.trapezoid import Fuzzy, four_corners

if TYPE_CHECKING:
    import altair


def membership_plot(numbers: Fuzzy | Mapping[str, Fuzzy], title: str = "Value") -> altair.Chart:
    """Return an Altair chart of one fuzzy number, or of several by name. `title` names the axis."""
    import altair as alt

    named = numbers if isinstance(numbers, Mapping) else {"The number": numbers}
    points = [
        {"name": str(name), "corner": corner, "value": value, "membership": (0, 1, 1, 0)[corner]}
        for name, number in named.items()
        for corner, value in enumerate(four_corners(number, str(name)))
    ]
    legend = alt.Legend(title=None, orient="top", columns=3, labelLimit=0)
    return (
        alt.Chart(alt.InlineData(values=points), width=480, height=200)
        .mark_line(point=True)
        .encode(
            x=alt.X("value:Q", title=title)
            .scale(zero=False, nice=False, padding=12)
            .axis(tickCount=8),
            y=alt.Y("membership:Q", title="Membership").axis(tickCount=4),
            color=alt.Color("name:N", sort=None, legend=legend if len(named) > 1 else None),
            order="corner:O",
            tooltip=["name:N", "value:Q", "membership:Q"],
        )
    )
