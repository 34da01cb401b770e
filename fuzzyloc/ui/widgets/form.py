"""A widget for each kind of option, labelled and checked by `Settings`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies.scenarios.relevance import relevant
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import text

_FIELDS = Settings.model_fields


def unsettled(identifier: str) -> tuple[str, ...]:
    """What is wrong with the values typed for a scenario. It cannot be solved until nothing is."""
    return tuple(_draft(identifier).get("problems", ()))


def _draft(identifier: str) -> dict[str, Any]:
    """Values that do not fit yet, such as a low rate typed before the high one."""
    drafts = st.session_state.setdefault("drafts", {})
    return drafts.setdefault(identifier, {"options": {}, "problems": ()})


class Form:
    """The current scenario's options. One that does not apply to it draws nothing."""

    def __init__(self, view: View) -> None:
        self._workspace, self._id = view.workspace, view.variant.id
        self._stored = view.variant.inputs.settings.model_dump(mode="json")
        self._draft = _draft(self._id)
        self._relevant = relevant(view.variant.inputs, view.instance) | set(self._draft["options"])

    def offers(self, *names: str) -> bool:
        return not self._relevant.isdisjoint(names)

    def value(self, name: str) -> Any:
        return self._draft["options"].get(name, self._stored[name])

    def set(self, name: str, value: Any) -> None:
        waiting = {**self._draft["options"], name: value}
        try:
            self._workspace.set_options(self._id, **waiting)
            self._draft.update(options={}, problems=())
        except InputError as error:
            self._draft.update(options=waiting, problems=error.problems)

    def bind(self, name: str, shown: Any, read: Callable[[Any], Any], part: str = "") -> Any:
        """A widget's arguments. `read` turns what it gives into the option's value."""
        return bound(f"{name}{part}-{self._id}", shown, lambda new: self.set(name, read(new)))

    def toggle(self, name: str) -> None:
        if self.offers(name):
            default = _FIELDS[name].default
            binding = self.bind(name, bool(self.value(name)), lambda on: on or default)
            st.toggle(**self._labelled(name), **binding)

    def number(self, name: str, unit: str = "", *, whole: bool = False, **style: Any) -> None:
        if self.offers(name):
            value, default = self.value(name), _FIELDS[name].default
            shown = value if whole or value is None else float(value)
            binding = self.bind(name, shown, lambda new: default if new is None else new)
            style = {"step": 1 if whole else 1.0, "format": "%d" if whole else "%.12g", **style}
            st.number_input(**self._labelled(name, unit), value=None, **style, **binding)

    def words(self, name: str, placeholder: str, help: str | None = None) -> None:
        if self.offers(name):
            default = _FIELDS[name].default
            binding = self.bind(name, self.value(name) or "", lambda new: new.strip() or default)
            st.text_input(**self._labelled(name, help=help), placeholder=placeholder, **binding)

    def choice(self, name: str, labels: Mapping[Any, str], help: str | None = None) -> None:
        """The keys of `labels` are the option's values, a list of them joined by commas."""
        if self.offers(name):
            value = self.value(name)
            value = ",".join(value) if isinstance(value, list) else value
            shown = {label: option for option, label in labels.items()}
            if value not in labels:
                shown[str(value)] = value
            binding = self.bind(name, labels.get(value, str(value)), shown.get)
            st.selectbox(**self._labelled(name, help=help), options=list(shown), **binding)

    def several(self, name: str, labels: Mapping[str, str], help: str) -> None:
        if self.offers(name):
            known = {**{chosen: chosen for chosen in self.value(name)}, **labels}
            st.multiselect(
                **self._labelled(name, help=help),
                options=list(known),
                format_func=known.__getitem__,
                placeholder="No site",
                select_all=False,
                **self.bind(name, self.value(name), sorted),
            )

    def triangle(self, name: str, help: str) -> None:
        """One number typed into empty or equal boxes fills all three."""

        def read(part: int, new: float | None) -> Any:
            old = self.value(name)
            if new is None and (part == 1 or old is None):
                return _FIELDS[name].default and list(_FIELDS[name].default)
            if old is None or (part == 1 and len(set(old)) == 1):
                return [new] * 3
            return [*old[:part], old[1] if new is None else new, *old[part + 1 :]]

        self._boxes(name, ("Low", "Most likely", "High"), read, help)

    def spread(self, name: str) -> None:
        def read(part: int, new: float | None) -> Any:
            values = list(self.value(name) or (0.0, 0.0))
            values[part] = new or 0.0
            return values if any(values) else None

        self._boxes(name, ("% below", "% above"), read, None)

    def _boxes(
        self, name: str, parts: tuple[str, ...], read: Callable[..., Any], help: str | None
    ) -> None:
        if not self.offers(name):
            return
        labelled, values = self._labelled(name, help=help), self.value(name)
        with st.container(key=f"boxes-{name}", gap=None):
            st.markdown(labelled["label"], help=labelled["help"])
            columns = st.columns(len(parts), gap="xsmall", wrap=False)
            for index, (part, column) in enumerate(zip(parts, columns, strict=True)):
                shown = None if values is None else float(values[index])
                binding = self.bind(name, shown, functools.partial(read, index), f"-{index}")
                column.number_input(part, value=None, format="%.12g", **binding)

    @staticmethod
    def _labelled(name: str, unit: str = "", help: str | None = None) -> dict[str, Any]:
        field = _FIELDS[name]
        return {
            "label": f"{field.title} ({unit})" if unit else field.title,
            "help": text.plain(help or str(field.description)),
        }
