"""Running the report's Typst template on its data."""

import json
from importlib import resources
from typing import Any

from fuzzyloc.present import renderers
from fuzzyloc.present.palette import FONT
from fuzzyloc.present.wording.phrases import printable

FAMILIES = [*FONT.split(", ")[:-1], "FiraGO"]


def pdf(data: dict[str, Any], **options: str) -> bytes:
    """The typeset report. The options are those of `typst.compile`."""
    return renderers.typeset(_template(), _inputs(data), format="pdf", **options)


def measure(data: dict[str, Any], label: str) -> Any:
    """Lay the report out, and return the value that the template records under this label."""
    return renderers.typeset_value(_template(), _inputs(data), label)


def _template() -> bytes:
    return resources.files(__package__).joinpath("report.typ").read_bytes()


def _inputs(data: dict[str, Any]) -> dict[str, str]:
    return {"report": json.dumps(_clean(data))}


def _clean(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _clean(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_clean, value))
    return printable(str(value)) if isinstance(value, str) else value
