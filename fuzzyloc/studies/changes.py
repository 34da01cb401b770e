"""How a scenario differs from another, or from what it was, as one line for the page."""

from __future__ import annotations

from collections.abc import Iterable

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.domain.instance import Instance
from fuzzyloc.present.options import option_label, value_words
from fuzzyloc.studies.study import Inputs


def describe(inputs: Inputs, before: Inputs, instance: Instance | None) -> str:
    """Return what differs from `before`, such as "Most sites: 3; Keep closed: Lyon".

    The instance, if there is one, gives the sites their names and the limits their unit.
    """
    return stated(inputs, inputs.differences(before), instance)


def stated(inputs: Inputs, names: Iterable[str], instance: Instance | None) -> str:
    """Return the named tables and options as they are in the inputs, in the form of `describe`."""
    values = inputs.settings.stated() | {"osrm": inputs.roads}
    lines = []
    for name in names:
        if name in FILE_TABLES:
            lines.append(f"Table of {option_label(name).lower()}: changed")
            continue
        words = value_words(name, values[name], instance)
        lines.append(f"{option_label(name)}: {words.lower() if name == 'objective' else words}")
    return "; ".join(lines)
