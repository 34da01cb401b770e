"""What all our Altair charts share."""

from collections.abc import Sequence
from typing import Any

import altair as alt

from fuzzyloc.present.fonts.shaping import needs_shaping, shaped_width
from fuzzyloc.present.palette import FONT, INK, MUTED, RULE
from fuzzyloc.present.wording.shortening import shortened_names

_LONGEST_LABEL, _LABEL_PADDING = 26, 8  # in letters, and in pixels


def caption(text: str) -> alt.Title:
    return alt.Title(text, color=MUTED, fontWeight="normal", fontSize=12, offset=8)


def name_axis(names: Sequence[str]) -> tuple[list[str], alt.Y]:
    """Labels for rows that are short and yet distinct, and an axis for them in the field `name`."""
    labels = shortened_names(names, _LONGEST_LABEL)
    # Vega takes the letters of Indic scripts for narrower than they are drawn.
    widths = [shaped_width(label, 12, bold=False) for label in labels if needs_shaping(label)]
    room = max(widths, default=0) + _LABEL_PADDING
    axis = alt.Axis(
        ticks=False, domain=False, labelPadding=_LABEL_PADDING, labelLimit=0, minExtent=room
    )
    return labels, alt.Y("name:N", sort=None, title=None, axis=axis)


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
