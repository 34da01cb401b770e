"""Writing a plan to a file, in the format that the file's ending names.

`write` is the public entry and `to_bytes` makes the contents. Each format imports its libraries
only when it is asked for, since together they take seconds to load. The functions at the end write
any file safely, and serve saved studies and batches too.
"""

from __future__ import annotations

import errno
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from fuzzyloc.atomic_write import replace_file
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, encodable
from fuzzyloc.present.renderers import explaining_memory_limit

if TYPE_CHECKING:
    import pandas as pd

    from fuzzyloc.present.comparison import Comparison
    from fuzzyloc.present.wording.tables import Section


class FileFormat(NamedTuple):
    """A format in which a plan can be written.

    Attributes:
        label: Its name on a button.
        mime: Its media type, for a download.
        for_readers: Whether it is a form of the report, with its comparison and its sections.
        needs_plan: Whether it has nothing to hold when no plan was found.
    """

    label: str
    mime: str
    for_readers: bool = False
    needs_plan: bool = False


_OFFICE = "application/vnd.openxmlformats-officedocument"
FORMATS: Mapping[str, FileFormat] = MappingProxyType(
    {
        ".html": FileFormat("Report", "text/html", for_readers=True),
        ".pdf": FileFormat("PDF", "application/pdf", for_readers=True),
        ".pptx": FileFormat("Slides", f"{_OFFICE}.presentationml.presentation", for_readers=True),
        ".xlsx": FileFormat("Excel", f"{_OFFICE}.spreadsheetml.sheet", for_readers=True),
        ".png": FileFormat("Map as PNG", "image/png", needs_plan=True),
        ".svg": FileFormat("Map as SVG", "image/svg+xml", needs_plan=True),
        ".csv": FileFormat("CSV", "text/csv", needs_plan=True),
        ".geojson": FileFormat("GeoJSON", "application/geo+json", needs_plan=True),
        ".gpkg": FileFormat("GeoPackage", "application/geopackage+sqlite3", needs_plan=True),
        ".json": FileFormat("JSON", "application/json"),
    }
)
# The endings of the reports, of all that can show a baseline, of the model for another solver, and
# of everything that can be written.
REPORTS = tuple(ending for ending, kind in FORMATS.items() if kind.for_readers)
WITH_BASELINE = (*REPORTS, ".png", ".svg")
MODELS = (".lp", ".mps")
ENDINGS = (*FORMATS, *MODELS)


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

    Args:
        plan: The plan to write.
        path: The file, whose ending names the format.
        title: The title of a report or of a map's picture.
        compare: Plans by name to set side by side in a report, the baseline first.
        sections: Further parts of a report, such as those of a stress test.
        alternatives: Plans for other goals, which show in a report what this one gives up.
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
    try:
        data = to_bytes(
            plan,
            Path(path).suffix,
            title=title,
            comparison=comparison,
            sections=sections,
            alternatives=alternatives,
        )
    except InputError as error:
        first, *others = error.problems
        raise InputError(first.prefixed(f"{os.fspath(path)} is not written. "), *others) from error
    write_atomically(path, data)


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
    """Make the contents that `write` puts in a file with this extension, such as ".pdf"."""
    ending, title = extension.lower(), encodable(title)
    if ending not in ENDINGS:
        raise InputError(f"{extension!r} is no format. Give one of {', '.join(ENDINGS)}.")
    if ending in FORMATS and FORMATS[ending].needs_plan and not plan.found:
        raise InputError(_no_plan_to_write(plan, ending))
    match ending:
        case ".json":
            return (json.dumps(plan.to_dict(), indent=1) + "\n").encode()
        case ".png" | ".svg":
            from fuzzyloc.present.maps import picture

            baseline = comparison.baseline_for(plan) if comparison else None
            drawn = picture(plan, baseline=baseline, title=title)
            return drawn.png() if ending == ".png" else drawn.svg().encode()
        case ".csv":
            from fuzzyloc.present.exports.geoframes import delivery_table

            return csv_bytes(delivery_table(plan))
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


def _no_plan_to_write(plan: Plan, ending: str) -> Message:
    """Say that a format needs a plan, and why none was found."""
    if not plan.reason:
        return Message.error(
            "no-plan-to-write", "There is no plan to write as {ending}.", ending=ending
        )
    return plan.reason.prefixed(f"There is no plan to write as {ending}. ")


def compared(plans: Mapping[str, Plan] | None) -> Comparison | None:
    """Compare named plans with the first of them; None if there are none."""
    from fuzzyloc.present.comparison import compare

    return compare(plans) if plans else None


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a file that could not be written, before time is spent on what would go in it."""
    target = at_home(path)
    if target.suffix.lower() not in ENDINGS:
        problem = Message.error(
            "unknown-file-ending",
            "no format has this ending.",
            "Use one of {endings}.",
            endings=", ".join(ENDINGS),
        )
        raise InputError(problem.at(str(target)))
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        problem = Message.error(
            "target-is-folder", "{path} is a folder.", "Give the name of a file.", path=str(target)
        )
        raise InputError(problem)
    if not os.path.isdir(target.parent):  # noqa: PTH112
        problem = Message.error(
            "target-has-no-folder",
            "there is no folder {folder}.",
            "Make it, or choose another.",
            folder=str(target.parent),
        )
        raise InputError(problem.at(str(target)))


# Writing any file safely


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file so that a failure leaves the old one as it was, and says what to do."""
    # Resolving makes a symbolic link's target change, and not the link.
    target = Path(os.path.realpath(at_home(path)))
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "It is read-only")
        replace_file(target, data)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        problem = Message.error(
            "file-not-written",
            "{path} cannot be written: {reason}.",
            "{remedy}, or choose another place.",
            path=os.fspath(path),
            reason=error.strerror or str(error),
            remedy="Make room there" if is_full else "Close it if another program has it open",
        )
        raise InputError(problem) from None


def at_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading `~` to the user's home folder, as the readers of tables do."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on an unknown user)


def same_file(one: str | os.PathLike[str], other: str | os.PathLike[str]) -> bool:
    """Tell whether writing one path would replace the other, by whatever name or link."""
    try:
        return at_home(one).samefile(at_home(other))
    except OSError:  # one of them does not exist yet
        return os.path.realpath(at_home(one)) == os.path.realpath(at_home(other))
    except ValueError:  # no file can have such a name
        return False


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Make a CSV that Excel reads safely: marked as UTF-8, and with no text that it would run."""
    safe = table.astype(object).map(_never_a_formula).rename(columns=_never_a_formula)
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _never_a_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if not isinstance(value, str):
        return value
    runs = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value
