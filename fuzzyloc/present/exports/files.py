"""A plan as a file, in the format that the file's extension names."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports.atomic import at_home, write_atomically
from fuzzyloc.present.renderers import explaining_memory_limit

if TYPE_CHECKING:
    from fuzzyloc.present.analysis.section import Section
    from fuzzyloc.present.comparison import Comparison


class Format(NamedTuple):
    label: str
    mime: str
    # Whether it is a form of the report, with its comparison and its sections.
    for_readers: bool = False
    needs_plan: bool = False


_OFFICE = "application/vnd.openxmlformats-officedocument"
FORMATS: Mapping[str, Format] = MappingProxyType(
    {
        ".html": Format("Report", "text/html", for_readers=True),
        ".pdf": Format("PDF", "application/pdf", for_readers=True),
        ".pptx": Format("Slides", f"{_OFFICE}.presentationml.presentation", for_readers=True),
        ".xlsx": Format("Excel", f"{_OFFICE}.spreadsheetml.sheet", for_readers=True),
        ".png": Format("Map as PNG", "image/png", needs_plan=True),
        ".svg": Format("Map as SVG", "image/svg+xml", needs_plan=True),
        ".csv": Format("CSV", "text/csv", needs_plan=True),
        ".geojson": Format("GeoJSON", "application/geo+json", needs_plan=True),
        ".gpkg": Format("GeoPackage", "application/geopackage+sqlite3", needs_plan=True),
        ".json": Format("JSON", "application/json"),
    }
)
REPORTS = tuple(ending for ending, kind in FORMATS.items() if kind.for_readers)
WITH_BASELINE = (*REPORTS, ".png", ".svg")
MODELS = (".lp", ".mps")
ENDINGS = (*FORMATS, *MODELS)


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a file that could not be written, before time is spent on what would go in it."""
    target = at_home(path)
    if target.suffix.lower() not in ENDINGS:
        raise InputError(f"{target}: no format has this ending. Use one of {', '.join(ENDINGS)}.")
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"{target} is a folder. Give the name of a file.")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(
            f"{target}: there is no folder {target.parent}. Make it, or choose another."
        )


def write(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    title: str = "",
    compare: Mapping[str, Plan] | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> None:
    """Write the report, an export or the model. If that fails, an existing file stays as it was.

    `compare` names plans to set side by side in the reports, the baseline first. `alternatives`
    are plans that show what the goal gives up.
    """
    if not isinstance(plan, Plan):
        raise InputError(
            f"write takes one plan, not a {type(plan).__name__}. Give other plans as compare=, "
            "and an analysis as sections=fuzzyloc.sections(result)."
        )
    if compare and not isinstance(compare, Mapping):
        raise InputError('compare takes plans by name, as in {"Today": a, "Plan": b}.')
    check_target(path)
    comparison = compared(compare)
    ending = Path(path).suffix
    try:
        data = to_bytes(
            plan,
            ending,
            title=title,
            comparison=comparison,
            sections=sections,
            alternatives=alternatives,
        )
    except InputError as error:
        raise InputError(f"{os.fspath(path)} is not written. {error}") from error
    write_atomically(path, data)


def compared(plans: Mapping[str, Plan] | None) -> Comparison | None:
    from fuzzyloc.present.comparison import compare

    return compare(plans) if plans else None


@explaining_memory_limit()
def to_bytes(
    plan: Plan,
    extension: str,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> bytes:
    """What `write` puts in a file. The keywords reach the reports and the maps."""
    ending = extension.lower()
    if ending not in ENDINGS:
        raise InputError(f"{extension!r} is no format. Give one of {', '.join(ENDINGS)}.")
    if ending in FORMATS and FORMATS[ending].needs_plan and not plan.found:
        raise InputError(f"There is no plan to write as {ending}. {plan.reason or ''}".strip())
    title = title.encode(errors="backslashreplace").decode()
    # Each format imports its own libraries, which take seconds to load together.
    match ending:
        case ".json":
            return (json.dumps(plan.to_dict(), indent=1) + "\n").encode()
        case ".png" | ".svg":
            from fuzzyloc.present.maps import picture

            baseline = comparison.baseline_for(plan) if comparison else None
            shown = picture(plan, baseline=baseline, title=title)
            return shown.png() if ending == ".png" else shown.svg().encode()
        case ".csv":
            from fuzzyloc.present.exports.spreadsheet import csv_bytes, deliveries

            return csv_bytes(deliveries(plan))
        case ".geojson" | ".gpkg":
            from fuzzyloc.present.exports import gis

            return gis.geojson(plan) if ending == ".geojson" else gis.geopackage(plan)
        case ".lp" | ".mps":
            from fuzzyloc.planning import model_file

            return model_file(plan.instance, plan.settings, ending)
    from fuzzyloc.present.report import render

    return render(
        plan,
        ending,
        title=title,
        comparison=comparison,
        sections=sections,
        alternatives=alternatives,
    )
