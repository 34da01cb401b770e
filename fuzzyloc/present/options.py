"""Options in a planner's words: an option's label, its name in a sentence, and its value.

Messages, comparisons and the page's lists of changes all word options here. An option is a field of
`Settings` or of an analysis's options, or a table that is given by a flag. Nothing here fails on an
unknown name or an invalid value, since a message may be about just that.
"""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from fuzzyloc.analysis.options import StressOptions, TradeOffOptions
from fuzzyloc.domain.fields import COLUMN_LABELS, FILE_TABLES, TABLE_TITLES
from fuzzyloc.domain.goals import GOALS
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, Triangular
from fuzzyloc.present.wording.phrases import (
    capital,
    distance,
    exact,
    listing,
    triangle,
    uncapitalised,
)

_DECLARED = {**TradeOffOptions.model_fields, **StressOptions.model_fields, **Settings.model_fields}

# For the options whose values are codes, the label of each value.
CHOICES: Mapping[str, Mapping[str, str]] = MappingProxyType(
    {
        "objective": {name: goal.title for name, goal in GOALS.items()},
        "over": {
            "corners": "Efficient layouts",
            "sites": "Number of sites",
            "overload": "Running over capacity",
        },
        "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
        "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
        "sum_by": {
            "customer": "By customer",
            "place": "By place",
            "none": "Leave them as they are",
        },
        "costs_per": {"unit": "Unit of demand", "customer": "Customer's whole demand"},
        "solver": {"auto": "Automatic", "gurobi": "Gurobi", "highs": "HiGHS"},
        "method": {"auto": "Automatic", "direct": "Direct", "decomposed": "Decomposed"},
    }
)
# What a report calls the options whose labels make sense only beside their controls. They are
# those that can stand in the way of a plan, or set two scenarios apart.
_READER_NAMES = {
    "max_sites": "number of sites allowed",
    "min_sites": "least number of sites",
    "max_time": "limit on minutes of driving",
    "backup": "number of backup sites",
    "group_limit": "limit on a group of sites",
    "min_spacing": "least distance between sites",
    "single_source": "rule of one site per customer",
    "robust": "rule of planning for low capacity",
    "require": "sites that must be open",
    "exclude": "sites that must be closed",
    "order": "order in which the cases count",
}
# What stands in a message for a value that the user has yet to choose, besides an option's metavar.
_PLACEHOLDERS = frozenset({"", "FILE", "HEADER", "NAME", "LAT,LON"})
_CASES: Mapping[str, str] = dict(zip(CORNERS, CORNER_WORDS, strict=True))


# Names


def option_label(name: str) -> str:
    """The label of an option's control in the page, or the title of a table."""
    if name in _DECLARED:
        return _DECLARED[name].title or name
    return TABLE_TITLES.get(name) or capital(name.replace("_", " "))


def option_heading(name: str) -> str:
    """An option's name at the head of a line in a report, such as "Number of sites allowed"."""
    return capital(_READER_NAMES.get(name, option_label(name)))


def reader_name(name: str) -> str:
    """An option's name inside a report's sentence, such as "the number of sites allowed"."""
    if name in FILE_TABLES:
        return f"the table of {TABLE_TITLES[name].lower()}"
    is_switch = name in _DECLARED and _DECLARED[name].annotation in (bool, bool | None)
    if is_switch and name not in _READER_NAMES:  # its label is no noun
        return f"the choice “{option_label(name)}”"
    return f"the {uncapitalised(option_heading(name))}"


def column_label(column: str) -> str:
    """The label of a column that is named with its table, as in `sites.capacity`."""
    name = column.rpartition(".")[2]
    return COLUMN_LABELS.get(name, name)


def table_label(table: str) -> str:
    """The title of a table, whether its name is spelled as in Python or as in a flag."""
    return TABLE_TITLES.get(table.replace("-", "_"), table)


# Values


def value_words(name: str, value: Any, instance: Instance | None = None) -> str:
    """Return an option's value in words, such as "yes", "40 (30 to 50)" or "90% within 200 km".

    Args:
        name: The option.
        value: Its value as `Settings` holds it.
        instance: The data, if they are at hand. They give sites their names and limits their unit.
    """
    if value is None or value in ("", (), []):
        return "none"
    if isinstance(value, Triangular):
        return triangle(value)
    if name.endswith("_spread") and isinstance(value, tuple | list):
        return f"-{value[0]:g}% to +{value[-1]:g}%"
    if isinstance(value, tuple | list):
        return listing([value_words(name, item, instance) for item in value])
    if isinstance(value, Mapping):
        return "changed"  # the columns or places chosen, which are too many to list in a line
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number_words(name, value, instance)
    return text_words(name, str(value), instance) or str(value)


def text_words(name: str, text: str, instance: Instance | None = None) -> str:
    """Return in words one value as it is typed after a flag, such as `90@200` or `dmy`.

    A value that needs no explaining is returned as it is. The result is empty for a placeholder,
    and for a value in a syntax of ours that is too garbled to put into words.
    """
    if name in CHOICES:
        return CHOICES[name].get(text, text)
    if name == "service":
        return _service_level(text, instance)
    if name == "group_limit":
        return _group_limit(text)
    if name in ("column", "sheet", "place"):
        return _assignment(name, text)
    if name == "order":
        return listing([_CASES.get(corner.strip(), corner) for corner in text.split(",")])
    if name in ("require", "exclude"):
        sites = instance.sites if instance else None
        return (sites.names[sites.ids.index(text)] or text) if sites and text in sites.ids else text
    return "" if is_placeholder(name, text) else text


def is_placeholder(name: str, text: str) -> bool:
    """Whether the text only stands for a value, as the N in "give candidates N" does."""
    extra = _DECLARED[name].json_schema_extra if name in _DECLARED else None
    return text in _PLACEHOLDERS or (isinstance(extra, dict) and text == extra["metavar"])


def _number_words(name: str, value: float, instance: Instance | None) -> str:
    """A number with all its digits, and with its unit if it is a distance or a percentage."""
    if name == "demand_change":
        return f"{value:+g}%"
    if name in ("max_distance", "min_spacing") and value and instance:
        return distance(value, instance)
    return exact(value)


def _service_level(text: str, instance: Instance | None) -> str:
    """`90@200` as "90% within 200 km". Unlike the option's own reader, it takes any percentage."""
    number = r"(-?\d*\.?\d+(?:e\+?\d+)?)\.?"
    parts = re.fullmatch(rf"{number}\s*%?\s*@\s*{number}\s*(min)?", text.strip().lower())
    if not parts:
        return ""
    unit = parts[3] or (instance.distance_unit if instance else "")
    return f"{float(parts[1]):g}% within {exact(float(parts[2]))} {unit}".rstrip()


def _group_limit(text: str) -> str:
    """`north=1,3` as "1 to 3 in north", even if the numbers are in the wrong order."""
    parts = re.fullmatch(r"(.*\S)\s*=\s*(\d*)\s*,\s*(\d*)", text.strip())
    if not parts:
        return ""
    group, least, most = parts.groups()
    upwards = f"to {most}" if most else "or more"
    return f"{least or 0} {upwards} in {group}"


def _assignment(name: str, text: str) -> str:
    """A choice of a column, a sheet or a place, each of which is typed as `subject=choice`."""
    # A place's name may hold an equals sign, and so may a header or a sheet's name.
    subject, equals, choice = text.rpartition("=") if name == "place" else text.partition("=")
    if is_placeholder(name, text):
        return ""
    if not equals:
        return column_label(text) if name == "column" else text
    if name == "place":
        return subject if is_placeholder(name, choice) else f"{subject} at {choice}"
    subject = uncapitalised(column_label(subject) if name == "column" else table_label(subject))
    if not choice:
        return f"none for {subject}"
    return subject if is_placeholder(name, choice) else f"{choice} for {subject}"
