"""What all our Altair charts share."""

from typing import Any

import altair as alt

from fuzzyloc.present.palette import FONT, INK, MUTED, RULE


def caption(text: str) -> alt.Title:
    return alt.Title(text, color=MUTED, fontWeight="normal", fontSize=12, offset=8)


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
