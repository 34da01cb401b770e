"""Any Altair chart as SVG, whatever text it holds."""

import hashlib
import json
import re
from typing import Any

from fuzzyloc.present import renderers
from fuzzyloc.present.wording.phrases import printable

_PRIVATE_LETTERS = range(0xE000, 0xF900)


def svg(chart: Any) -> str:
    """The chart as an element for a page, which then needs neither Vega nor a network."""
    spec = chart.to_dict()
    if spec.get("width") == "container":
        spec["width"] = 640
    # Vega fails if it shortens a label in the middle of an emoji, so each has a stand-in.
    letters = set(map(ord, json.dumps(spec, ensure_ascii=False)))
    spare = (code for code in _PRIVATE_LETTERS if code not in letters)
    stand_ins = dict(zip(sorted(code for code in letters if code > 0xFFFF), spare, strict=False))
    drawing = renderers.chart_svg(_printable(spec, stand_ins))
    drawing = drawing.translate({stand_in: code for code, stand_in in stand_ins.items()})
    # Every chart numbers its clip paths from 1, and a page may hold several charts.
    own = hashlib.sha256(drawing.encode()).hexdigest()[:8]
    return re.sub(r'(<\w+ id="|="url\(#)(clip|gradient)', rf"\g<0>{own}", drawing)


def _printable(value: Any, stand_ins: dict[int, int]) -> Any:
    """vl-convert aborts the whole process on a character that XML does not allow."""
    if isinstance(value, dict):
        return dict(_printable(list(value.items()), stand_ins))
    if isinstance(value, list | tuple):
        return [_printable(item, stand_ins) for item in value]
    return printable(value).translate(stand_ins) if isinstance(value, str) else value
