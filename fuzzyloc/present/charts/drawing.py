"""What all our Altair charts share: their look, and how one becomes SVG whatever text it holds."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

import altair as alt

from fuzzyloc.present import renderers
from fuzzyloc.present.fonts.shaping import needs_shaping, shaped_width
from fuzzyloc.present.palette import FONT, INK, MUTED, RULE
from fuzzyloc.present.wording.phrases import printable
from fuzzyloc.present.wording.shortening import shortened_names

_LONGEST_LABEL, _LABEL_PADDING = 26, 8  # in letters, and in pixels
# Unicode leaves these characters for private use.
_PRIVATE_CHARACTERS = range(0xE000, 0xF900)


def styled(chart: Any) -> Any:
    """Give a finished chart our fonts and axes. It cannot then be a part of another."""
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


def chart_of(rows: list[dict[str, Any]]) -> Any:
    """Start a chart that carries these rows of data in itself."""
    return alt.Chart(alt.InlineData(values=rows))


def caption(text: str) -> alt.Title:
    """Make a quiet title, for a chart that stands under a heading of the page."""
    return alt.Title(text, color=MUTED, fontWeight="normal", fontSize=12, offset=8)


def name_axis(names: Sequence[str]) -> tuple[list[str], alt.Y]:
    """Return short yet distinct labels for names, and a y axis for them in the field `name`."""
    labels = shortened_names(names, _LONGEST_LABEL)
    # Vega takes the letters of Indic scripts for narrower than they are drawn.
    widths = [shaped_width(label, 12, bold=False) for label in labels if needs_shaping(label)]
    room = max(widths, default=0) + _LABEL_PADDING
    axis = alt.Axis(
        ticks=False, domain=False, labelPadding=_LABEL_PADDING, labelLimit=0, minExtent=room
    )
    return labels, alt.Y("name:N", sort=None, title=None, axis=axis)


def svg(chart: Any) -> str:
    """Draw any Altair chart as an element for a page, which then needs no Vega and no network."""
    spec = chart.to_dict()
    if spec.get("width") == "container":  # there is none to take the width from
        spec["width"] = 640
    # Vega fails if it shortens a label in the middle of an emoji, which JavaScript counts as two
    # characters. So each has a stand-in while the chart is drawn.
    used = set(map(ord, json.dumps(spec, ensure_ascii=False)))
    spare = (code for code in _PRIVATE_CHARACTERS if code not in used)
    stand_ins = dict(zip(sorted(code for code in used if code > 0xFFFF), spare, strict=False))
    drawing = renderers.chart_svg(_printable(spec, stand_ins))
    drawing = drawing.translate({stand_in: code for code, stand_in in stand_ins.items()})
    # Every chart numbers its clip paths from 1, and a page may hold several charts.
    suffix = hashlib.sha256(drawing.encode()).hexdigest()[:8]
    return re.sub(r'(<\w+ id="|="url\(#)(clip|gradient)', rf"\g<0>{suffix}", drawing)


def _printable(value: Any, stand_ins: dict[int, int]) -> Any:
    """Copy a chart's specification with the stand-ins, and with no character that XML forbids.

    On such a character vl-convert aborts the whole process.
    """
    if isinstance(value, dict):
        return dict(_printable(list(value.items()), stand_ins))
    if isinstance(value, list | tuple):
        return [_printable(item, stand_ins) for item in value]
    return printable(value).translate(stand_ins) if isinstance(value, str) else value
