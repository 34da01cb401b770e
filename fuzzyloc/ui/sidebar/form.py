"""The current scenario's options as widgets see them: values, changes, and what does not fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies.scenarios.relevance import relevant
from fuzzyloc.studies.scenarios.what_if import like_the_table
from fuzzyloc.ui.view import View, bound

# The rate's boxes start empty: with none given, transport is not shown as money.
DEFAULTS: dict[str, Any] = Settings().model_dump(mode="json") | {"rate": None}


@dataclass
class Draft:
    """What has been begun in the side bar, and is not yet part of the scenario."""

    # Values that do not fit the others, such as fewest sites above most sites.
    options: dict[str, Any] = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    # Options whose rule was added and waits for a value.
    begun: set[str] = field(default_factory=set)
    # The boxes of a list's new row, until they say something.
    rows: dict[str, list[Any]] = field(default_factory=dict)
    # The boxes of each triangle that were typed in.
    typed: dict[str, set[int]] = field(default_factory=dict)


def draft(identifier: str) -> Draft:
    return st.session_state.setdefault("drafts", {}).setdefault(identifier, Draft())


def unsettled(identifier: str) -> tuple[str, ...]:
    """What is wrong with the values typed for a scenario. It cannot be solved until nothing is."""
    return draft(identifier).problems


class Form:
    """`place` keeps apart the keys of an option that is on a screen as well as in the side bar."""

    def __init__(self, view: View, place: str = "") -> None:
        self._place = place
        self.view, self.id = view, view.variant.id
        self.draft = draft(self.id)
        self._stored = DEFAULTS | view.variant.inputs.settings.given()
        self._relevant = relevant(view.variant.inputs, view.outline) | set(self.draft.options)
        self._drawn: set[str] = set()

    def key(self, name: str) -> str:
        return f"{self._place}{name}"

    def offers(self, name: str) -> bool:
        return name in self._relevant and name not in self._drawn

    def claim(self, name: str) -> bool:
        """Whether to draw the option here: it applies, and is nowhere else."""
        offered = self.offers(name)
        self._drawn.add(name)
        return offered

    def value(self, name: str) -> Any:
        return self.draft.options.get(name, self._stored[name])

    def is_set(self, name: str) -> bool:
        return bool(self.value(name) != DEFAULTS[name])

    def set(self, name: str, value: Any) -> None:
        """None brings back the default."""
        waiting = {**self.draft.options, name: DEFAULTS[name] if value is None else value}
        if name == "anywhere" and self.view.outline:
            for option, typical in like_the_table(self.view.outline.sites).items():
                if self.value(option) == (None if value else typical):
                    waiting[option] = typical if value else None
        try:
            self.view.workspace.set_options(self.id, **waiting)
            self.draft.options, self.draft.problems = {}, ()
        except InputError as error:
            self.draft.options, self.draft.problems = waiting, error.problems

    def bind(self, name: str, shown: Any, read: Callable[[Any], Any], part: str = "") -> Any:
        """A widget's arguments. `read` turns what it gives into the option's value."""
        return bound(
            f"{self.key(name)}{part}-{self.id}", shown, lambda new: self.set(name, read(new))
        )
