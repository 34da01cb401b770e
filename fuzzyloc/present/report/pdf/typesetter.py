"""Typst, with this computer's fonts and those that come along."""

import json
from functools import cache
from importlib import resources
from typing import Any

import typst

from fuzzyloc.present import fonts
from fuzzyloc.present.palette import FONT
from fuzzyloc.present.wording.phrases import printable

FAMILIES = [*FONT.split(", ")[:-1], "FiraGO"]


def compiler(data: dict[str, Any]) -> typst.Compiler:
    template = resources.files(__package__).joinpath("report.typ").read_bytes()
    inputs = {"report": json.dumps(_clean(data))}
    return typst.Compiler(template, font_paths=_fonts(), sys_inputs=inputs)


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(font_paths=[fonts.FOLDER])


def _clean(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _clean(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_clean, value))
    return printable(str(value)) if isinstance(value, str) else value
