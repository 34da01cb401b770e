"""A plan as a file, in the format that the file's extension names."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.atomic import write_atomically

if TYPE_CHECKING:
    import pandas as pd

    from fuzzyloc.present.analysis.section import Section
    from fuzzyloc.present.comparison import Comparison


class Format(NamedTuple):
    label: str
    mime: str


FORMATS: Mapping[str, Format] = MappingProxyType(
    {
        ".html": Format("Report", "text/html"),
        ".xlsx": Format(
            "Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        ),
        ".csv": Format("CSV", "text/csv"),
        ".geojson": Format("GeoJSON", "application/geo+json"),
        ".gpkg": Format("GeoPackage", "application/geopackage+sqlite3"),
        ".json": Format("JSON", "application/json"),
    }
)
_ENDINGS = (*FORMATS, ".lp", ".mps")


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a file that could not be written, before time is spent on what would go in it."""
    target = Path(path)
    if target.suffix.lower() not in _ENDINGS:
        raise InputError(f"{target}: no format has this ending. Use one of {', '.join(_ENDINGS)}.")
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
) -> None:
    """Write the report, an export or the model. If that fails, an existing file stays as it was.

    `compare` names plans to set side by side in the report or the workbook, the baseline first.
    """
    from fuzzyloc.present.comparison import compare as compared

    check_target(path)
    comparison = compared(compare) if compare else None
    data = to_bytes(plan, Path(path).suffix, title=title, comparison=comparison, sections=sections)
    write_atomically(path, data)


def to_bytes(
    plan: Plan,
    extension: str,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
) -> bytes:
    """What `write` puts in a file. The keywords reach the report and the workbook."""
    # Each format imports its own libraries, which take seconds to load together.
    match extension.lower():
        case ".json":
            return (json.dumps(plan.to_dict(), indent=1) + "\n").encode()
        case ".html":
            from fuzzyloc.present.report.html import report

            return report(plan, title=title, comparison=comparison, sections=sections).encode()
        case ".xlsx":
            from fuzzyloc.present.report.workbook import workbook

            return workbook(plan, title, comparison, sections)
        case ".csv" | ".geojson" | ".gpkg" as kind:
            if not plan.found:
                raise InputError(
                    f"There is no plan to write as {kind}. {plan.reason or ''}".strip()
                )
            from fuzzyloc.present import exports

            if kind == ".csv":
                return csv_bytes(exports.deliveries(plan))
            return exports.geojson(plan) if kind == ".geojson" else exports.geopackage(plan)
        case ".lp" | ".mps" as kind:
            from fuzzyloc.planning import model_file

            return model_file(plan.instance, plan.settings, kind)
    raise InputError(f"{extension!r} is no format. Give one of {', '.join(_ENDINGS)}.")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV that Excel reads safely: marked as UTF-8, and with no text that it would run."""
    safe = table.astype(object).map(_defused).rename(columns=_defused)
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    runs = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value
