"""The fonts that come along, for the formats that are drawn here and not by the reader."""

from functools import cache
from pathlib import Path

FOLDER = str(Path(__file__).parent)


def png(svg: str, scale: float) -> bytes:
    import vl_convert

    _register()
    return vl_convert.svg_to_png(svg, scale=scale)


@cache
def _register() -> None:
    import vl_convert

    vl_convert.register_font_directory(FOLDER)
