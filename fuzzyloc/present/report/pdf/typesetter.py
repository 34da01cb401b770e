"""Typst, with this computer's fonts and one that comes along."""

import atexit
import json
import tempfile
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import pymupdf_fonts
import typst

from fuzzyloc.present.palette import FONT
from fuzzyloc.present.wording.phrases import printable

# FiraGO has Arabic, Hebrew, Thai, Devanagari and Georgian, which many servers have no font for.
FAMILIES = [*FONT.split(", ")[:-1], "FiraGO"]


def compiler(data: dict[str, Any]) -> typst.Compiler:
    template = resources.files(__package__).joinpath("report.typ").read_bytes()
    inputs = {"report": json.dumps(_clean(data))}
    return typst.Compiler(template, font_paths=_fonts()[0], sys_inputs=inputs)


@cache
def _fonts() -> tuple[typst.Fonts, tempfile.TemporaryDirectory[str]]:
    """Typst reads a font's file when it first needs it, so the folder lives with the process."""
    folder = tempfile.TemporaryDirectory(prefix="fuzzyloc-fonts-")
    atexit.register(folder.cleanup)
    for code in ("figo", "figbo"):
        Path(folder.name, f"{code}.ttf").write_bytes(pymupdf_fonts.myfont(code))
    return typst.Fonts(font_paths=[folder.name]), folder


def _clean(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _clean(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_clean, value))
    return printable(str(value)) if isinstance(value, str) else value
