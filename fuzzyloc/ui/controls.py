"""A control for any option, chosen by its type in `Settings`: a new option needs none of its own.

`Form` connects the controls to the current scenario, and `show` draws one.
"""

from __future__ import annotations

import functools
import itertools
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

import streamlit as st

from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, Unit
from fuzzyloc.domain.options import (
    GroupLimits,
    Ids,
    ServiceLevels,
    Spread,
    Triangle,
    group_limit,
    service_level,
)
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, MODE
from fuzzyloc.present import wording
from fuzzyloc.present.options import CHOICES, option_label
from fuzzyloc.studies.guidance import relevant_options, retyped_triangle, typical_site_options
from fuzzyloc.ui.state import bound
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown

# The rate's boxes start empty: with none given, transport is not shown as money.
_DEFAULTS: dict[str, Any] = Settings().model_dump(mode="json") | {"rate": None}
_OPTIONS = Settings.model_fields
_TYPES = get_type_hints(Settings, include_extras=True)
_CASES: dict[str, str] = dict(zip(CORNERS, CORNER_WORDS, strict=True))
_EQUAL_WEIGHTS = "1,1,1"
_MINUTES = "min"
# The labels in the lists of choices.
_CHOICES: dict[str, Mapping[Any, str]] = {
    **CHOICES,
    "distance_unit": {"km": "Kilometres", "mi": "Miles"},
    "order": {
        ",".join(order): ", then ".join(_CASES[corner] for corner in order).capitalize()
        for order in itertools.permutations(("mode", "high", "low"))
    },
    "rank": {
        None: "One case at a time",
        "optimistic": "Optimistic",
        "most-likely": "Most likely",
        "balanced": "Balanced",
        "cautious": "Cautious",
    },
}
# Help for the options whose line in the command's help speaks of what to type.
_HELP = {
    "rate": "What it costs to carry one unit of demand over one unit of distance.",
    "order": "The first case is optimised; the others settle its ties.",
    "rank": "Optimistic plans for the best case, cautious for the worst, and balanced weighs all "
    "three. Or take one case at a time, in the priority that you choose.",
    "require": "These sites open, whatever it costs. Or click one on the map.",
    "exclude": "These sites stay closed. Or click one on the map.",
    "service": "This share of all demand is served from within the limit, in every case.",
    "group_limit": "The fewest and the most open sites in a group of the site table.",
}
_PLACEHOLDERS = {
    "candidates": "Every customer",
    "demand_unit": "pallets, tonnes, pupils",
    "currency": "€, $, CHF",
    "crs": "Degrees, or as the file says",
    "encoding": "Automatic",
    "country": "Automatic",
}
# What the plus and minus of a number's box add, where that is not 1.
_STEPS = {"budget": 1000.0, "demand_change": 5.0, "detour": 0.05, "gap": 0.001, "setup_weight": 0.5}


class Form:
    """The current scenario's options as controls see them: their values, and how to change them.

    A value that does not fit the others waits in the scenario's draft until it does.

    Args:
        view: The run's view of the workspace.
        prefix: Keeps apart the keys of an option that is on a screen as well as in the side bar.
    """

    def __init__(self, view: View, prefix: str = "") -> None:
        inputs = view.scenario.inputs
        self.view, self.draft = view, view.draft
        self._prefix = prefix
        self._stored = _DEFAULTS | inputs.settings.given()
        self._relevant = relevant_options(inputs, view.last_instance) | set(self.draft.options)
        self._drawn: set[str] = set()

    def key(self, name: str) -> str:
        """The start of the keys of an option's widgets in this form."""
        return f"{self._prefix}{name}"

    def offers(self, name: str) -> bool:
        """Whether the option applies to the scenario, and has not been drawn yet."""
        return name in self._relevant and name not in self._drawn

    def claim(self, name: str) -> bool:
        """Return whether to draw the option here, and see that it is drawn nowhere else."""
        offered = self.offers(name)
        self._drawn.add(name)
        return offered

    def value(self, name: str) -> Any:
        """The option's value as plain data, from the draft if it waits there."""
        return self.draft.options.get(name, self._stored[name])

    def is_set(self, name: str) -> bool:
        """Whether the option differs from its default."""
        return bool(self.value(name) != _DEFAULTS[name])

    def set(self, name: str, value: Any) -> None:
        """Change an option of the scenario. None brings back the default."""
        waiting = {**self.draft.options, name: _DEFAULTS[name] if value is None else value}
        if name == "anywhere" and self.view.last_instance:
            # New sites start out typical of the table's, and that goes again with the rule.
            for option, typical in typical_site_options(self.view.last_instance.sites).items():
                if self.value(option) == (None if value else typical):
                    waiting[option] = typical if value else None
        try:
            self.view.workspace.set_options(self.view.scenario.id, **waiting)
            self.draft.options, self.draft.problems = {}, ()
        except InputError as error:
            self.draft.options, self.draft.problems = waiting, error.problems

    def bind(self, name: str, shown: Any, to_option: Callable[[Any], Any], part: str = "") -> Any:
        """The arguments that tie a widget to an option.

        Args:
            name: The option.
            shown: What the widget is to show.
            to_option: Turns what the widget gives into the option's value.
            part: Keeps apart the keys of an option's several widgets.
        """
        key = f"{self.key(name)}{part}-{self.view.scenario.id}"
        return bound(key, shown, lambda new: self.set(name, to_option(new)))


# Draws one option, given the form, the option's name, its label and its help.
Control = Callable[[Form, str, str, str | None], None]


def show(form: Form, name: str, *, explained: bool = True) -> None:
    """Draw an option's control, unless it does not apply to the scenario or has been drawn."""
    if form.claim(name):
        unit, title = _unit(form, name), option_label(name)
        label = f"{title} ({as_markdown(unit)})" if unit else title
        _control_for(name)(form, name, label, as_markdown(about(name)) if explained else None)


def about(name: str) -> str:
    """An option's help, for the page."""
    described = str(_OPTIONS[name].description).replace(": one number or low,mode,high", "")
    return _HELP.get(name, described)


def is_switch(name: str) -> bool:
    """Whether the option is just on or off."""
    return _control_for(name) is _toggle


def is_repeatable(name: str) -> bool:
    """Whether the option holds rows, to which "Add a rule" adds one more."""
    return _control_for(name) in (_service_levels, _group_limits)


def select(
    form: Form, name: str, label: str, help: str | None, labels: Mapping[Any, str], value: Any
) -> None:
    """Draw a list to choose the option's value from. `labels` has the label of each value."""
    values = {words: option for option, words in labels.items()}
    st.selectbox(label, list(values), help=help, **form.bind(name, labels[value], values.get))


def _nested_types(hint: Any) -> Iterator[Any]:
    """A type and those within it, outermost first."""
    yield hint
    if get_origin(hint) is not Literal:
        for part in get_args(hint)[: 1 if get_origin(hint) is Annotated else None]:
            yield from _nested_types(part)


@functools.cache
def _control_for(name: str) -> Control:
    """The control that suits an option's type."""
    if name in _CHOICES:
        return _attitude_to_risk if name == "rank" else _choice
    by_type: list[tuple[Any, Control]] = [
        (Triangle, _triangle),
        (Spread, _spread),
        (Ids, _sites),
        (ServiceLevels, _service_levels),
        (GroupLimits, _group_limits),
        (bool, _toggle),
        (int, _number),
        (float, _number),
        (str, _text),
    ]
    for part in _nested_types(_TYPES[name]):
        if get_origin(part) is Literal:
            return _choice
        if get_origin(part) is tuple:
            return _texts
        for kind, control in by_type:
            if part == kind:
                return control
    return _text


def _unit(form: Form, name: str) -> str:
    """The unit to show in brackets after an option's label; empty if there is none."""
    instance, extra = form.view.last_instance, _OPTIONS[name].json_schema_extra
    distance = instance.distance_unit if instance else ""
    placeholder = extra["metavar"] if isinstance(extra, dict) else ""
    if name == "budget":
        return str(form.value("currency"))
    if name == "speed":
        return f"{distance} an hour" if distance else ""
    if name in SITE_OPTIONS and FIELDS[name].unit in (Unit.GOODS, Unit.MONEY):
        return f"per site and {instance.period}" if instance and instance.period else ""
    if placeholder == "R":
        return f"per unit and {distance}" if instance and distance and instance.cost is None else ""
    by_placeholder = {
        "D": distance,
        "KG": f"kg per unit and {distance}" if distance else "kg",
        "MINUTES": "minutes",
        "PERCENT": "%",
        "S": "seconds",
    }
    return by_placeholder.get(str(placeholder), "")


def _toggle(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a switch."""
    st.toggle(label, help=help, **form.bind(name, bool(form.value(name)), lambda on: on or None))


def _number(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a box for one number, which may be empty."""
    kind: Any = int if int in _nested_types(_TYPES[name]) else float
    value = form.value(name)
    least = next((limit.ge for limit in _OPTIONS[name].metadata if hasattr(limit, "ge")), None)
    st.number_input(
        label,
        min_value=None if least is None else kind(least),
        value=None,
        step=kind(_STEPS.get(name, 1)),
        format="%d" if kind is int else "%.12g",
        help=help,
        placeholder=_PLACEHOLDERS.get(name),
        **form.bind(name, None if value is None else kind(value), lambda new: new),
    )


def _text(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a box for one text."""
    binding = form.bind(name, form.value(name) or "", lambda new: new.strip() or None)
    st.text_input(label, help=help, placeholder=_PLACEHOLDERS.get(name), **binding)


def _texts(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a box for several texts, with semicolons between them."""

    def split(typed: str) -> list[str]:
        return [part.strip() for part in typed.split(";") if part.strip()]

    st.text_input(label, help=help, **form.bind(name, "; ".join(form.value(name) or ()), split))


def _choice(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a list of the values that the option can take."""
    labels: dict[Any, str] = {None: "Automatic"} if _DEFAULTS[name] is None else {}
    value = form.value(name)
    if isinstance(value, list):
        value = ",".join(value)
    else:
        literal = next(part for part in _nested_types(_TYPES[name]) if get_origin(part) is Literal)
        labels |= {option: option.capitalize() for option in get_args(literal)}
    select(form, name, label, help, {**labels, **_CHOICES.get(name, {})}, value)


def _attitude_to_risk(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw the usual attitudes as a list, and a box if the user has weights of their own."""
    rank = form.value(name)
    is_own = rank not in _CHOICES[name]
    labels = {**_CHOICES[name], rank if is_own else _EQUAL_WEIGHTS: "Own weights or index"}
    select(form, name, label, help, labels, rank)
    if is_own:
        st.text_input(
            "Weights: low, most likely, high",
            help="Three weights, or yager1, yager3, adamo:A, average:K,T, possibility, necessity.",
            **form.bind(name, rank, lambda typed: typed.strip() or None, "-own"),
        )


def _triangle(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw three boxes for low, most likely and high, which stay in order as they are typed."""

    def to_option(box: int, new: float | None) -> Any:
        old, typed = form.value(name), form.draft.typed_boxes.setdefault(name, set())
        if new is None and (box == MODE or old is None):
            typed.clear()
            return None
        old = old or _OPTIONS[name].default  # a range typed for the rate alone lies around 1
        values = retyped_triangle(old, box, old[MODE] if new is None else new, typed)
        # Once the middle is typed, the next value typed there starts afresh.
        form.draft.typed_boxes[name] = set() if box == MODE else {*typed, box}
        return values

    _boxes(form, name, label, help, {"Low": None, "Most likely": None, "High": None}, to_option)


def _spread(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw two boxes for the percent below and above."""

    def to_option(box: int, new: float | None) -> Any:
        values = list(form.value(name) or (0.0, 0.0))
        values[box] = new or 0.0
        return values if any(values) else None

    _boxes(form, name, label, help, {"% below": 100.0, "% above": None}, to_option)


def _boxes(
    form: Form,
    name: str,
    label: str,
    help: str | None,
    greatest: Mapping[str, float | None],
    to_option: Callable[[int, float | None], Any],
) -> None:
    """Draw a row of number boxes under one label.

    `greatest` has each box's label and upper limit. `to_option` is given a box's position and its
    new number, and returns the option's value.
    """
    values = form.value(name)
    with st.container(key=f"boxes-{form.key(name)}", gap=None):
        st.markdown(label, help=help)
        columns = st.columns(len(greatest), gap="xsmall", wrap=False)
        for box, (part, column) in enumerate(zip(greatest, columns, strict=True)):
            shown = None if values is None else float(values[box])
            binding = form.bind(name, shown, functools.partial(to_option, box), f"-{box}")
            column.number_input(part, 0.0, greatest[part], value=None, format="%.12g", **binding)


def _sites(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a list from which several sites can be chosen by name."""
    instance, chosen = form.view.last_instance, form.value(name)
    labels = {site: site for site in chosen}
    if instance is not None:
        labels |= zip(instance.sites.ids, wording.names(instance.sites), strict=True)
    ids = {words: site for site, words in labels.items()}
    if len(ids) < len(labels):  # one site's name is another's id
        labels = ids = {site: site for site in labels}

    def to_option(picked: list[str]) -> list[str]:
        return [ids[words] for words in picked if words in ids]

    # The browser reports labels. Under a key of their own, it never reports those of an older list.
    part = f"-{zlib.crc32(repr(ids).encode()):x}"
    binding = form.bind(name, [labels[site] for site in chosen], to_option, part)
    st.multiselect(
        label, list(ids), help=help, placeholder="Choose sites", select_all=False, **binding
    )


def _service_levels(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a row of percent, limit and unit for each service level."""
    instance = form.view.last_instance
    distance = (instance and instance.distance_unit) or "distance"

    def as_text(share: float | None, limit: float | None, unit: str) -> str | None:
        if share is None or limit is None:
            return None
        text = f"{share:.12g}@{limit:.12f}".rstrip("0").rstrip(".")
        return text + _MINUTES if unit == _MINUTES else text

    levels = map(service_level, form.value(name))
    rows = [[share, limit, _MINUTES if timed else distance] for share, limit, timed in levels]
    with st.container(key=f"boxes-{name}", gap=None):
        st.markdown(label, help=help)
        for binding in _row_bindings(form, name, rows, [90.0, None, distance], as_text):
            share, limit, unit = st.columns([5, 5, 6], gap="xsmall", wrap=False)
            share.number_input("Percent", 0.0, 100.0, value=None, format="%.12g", **binding(0))
            limit.number_input("Within", 0.0, value=None, format="%.12g", **binding(1))
            unit.selectbox("Unit", [distance, _MINUTES], **binding(2))


def _group_limits(form: Form, name: str, label: str, help: str | None) -> None:
    """Draw a row of group, fewest and most for each limit on a group of sites."""

    def as_text(group: str | None, least: int | None, most: int | None) -> str | None:
        if group is None or (not least and most is None):
            return None
        return f"{group}={least or 0},{'' if most is None else max(most, least or 0)}"

    instance, rows = form.view.last_instance, [list(group_limit(text)) for text in form.value(name)]
    known = {*(instance.sites.group if instance else ()), *(row[0] for row in rows)}
    groups = sorted(map(str, known - {""}))
    blank = [next(iter(groups), None), None, None]
    with st.container(key=f"boxes-{name}", gap=None):
        st.markdown(label, help=help)
        for binding in _row_bindings(form, name, rows, blank, as_text):
            group, least, most = st.columns([2, 1, 1], gap="xsmall", wrap=False)
            group.selectbox("Group", groups, **binding(0))
            least.number_input("Fewest", 0, 10**6, value=None, **binding(1))
            most.number_input("Most", 0, 10**6, value=None, **binding(2))


def _row_bindings(
    form: Form,
    name: str,
    rows: list[list[Any]],
    blank: list[Any],
    as_text: Callable[..., str | None],
) -> Iterator[Callable[[int], dict[str, Any]]]:
    """For each row of a repeatable option, a function from a box's position to its arguments.

    Args:
        form: The form that the option is in.
        name: The option.
        rows: The values of the boxes of each stated row.
        blank: Those of a new row, which follows them if one has been begun.
        as_text: Writes a row's values as the option takes them, or None if they say nothing.
            Such a row is left out.
    """
    stated = len(rows)
    if name in form.draft.begun:
        rows.append(form.draft.new_rows.setdefault(name, blank))

    def change(row: int, box: int, new: Any) -> None:
        rows[row][box] = new
        texts = [as_text(*values) for values in rows]
        if any(texts[stated:]):
            form.draft.begun.discard(name)
            form.draft.new_rows.pop(name, None)
        form.set(name, list(filter(None, texts)))

    def binding(row: int, box: int) -> dict[str, Any]:
        key = f"{name}-{row}-{box}-{form.view.scenario.id}"
        return bound(key, rows[row][box], functools.partial(change, row, box))

    return (functools.partial(binding, row) for row in range(len(rows)))
