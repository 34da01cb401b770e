"""A widget for any option, chosen by its type in `Settings`: a new option needs none of its own."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

import streamlit as st

from fuzzyloc.domain.options import GroupLimits, Ids, ServiceLevels, Spread, Triangle
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, MODE
from fuzzyloc.studies.scenarios.triangles import retyped
from fuzzyloc.ui.sidebar import lists
from fuzzyloc.ui.sidebar.form import DEFAULTS, Form
from fuzzyloc.ui.widgets import text

_FIELDS = Settings.model_fields
_HINTS = get_type_hints(Settings, include_extras=True)
_CASES: dict[str, str] = dict(zip(CORNERS, CORNER_WORDS, strict=True))
_OWN_WEIGHTS = "1,1,1"
# Where the command's words will not do for a planner.
_CHOICES: dict[str, Mapping[Any, str]] = {
    "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    "distance_unit": {"km": "Kilometres", "mi": "Miles"},
    "solver": {"auto": "Automatic", "highs": "HiGHS"},
    "method": {"auto": "Automatic"},
    "sum_by": {"customer": "By customer", "place": "By place", "none": "Leave them as they are"},
    "date_order": text.DATE_ORDERS,
    "costs_per": {"unit": "Unit of demand", "customer": "Customer's whole demand"},
    "order": {
        ",".join(order): ", then ".join(_CASES[corner] for corner in order).capitalize()
        for order in itertools.permutations(("mode", "high", "low"))
    },
    "rank": {
        None: "One case at a time",
        **{name: name.replace("-", " ").capitalize() for name in ("optimistic", "most-likely")},
        **{name: name.capitalize() for name in ("balanced", "cautious")},
    },
}
_HELP = {
    "rate": "What it costs to carry one unit of demand over one unit of distance.",
    "order": "The first case is optimised; the others settle its ties.",
    "rank": "Optimistic plans for the best case, cautious for the worst, and balanced weighs all "
    "three. Or take one case at a time, in the priority that you choose.",
}
_PLACEHOLDERS = {
    "candidates": "Every customer",
    "demand_unit": "pallets, tonnes, pupils",
    "currency": "€, $, CHF",
    "crs": "Degrees, or as the file says",
    "encoding": "Automatic",
    "country": "Automatic",
}
_STEPS = {"budget": 1000.0, "demand_change": 5.0, "detour": 0.05, "gap": 0.001, "setup_weight": 0.5}


def show(form: Form, name: str, *, explained: bool = True) -> None:
    """Nothing, if the option does not apply to the scenario or has been drawn."""
    if form.claim(name):
        unit, title = _unit(form, name), str(_FIELDS[name].title)
        label = f"{title} ({text.plain(unit)})" if unit else title
        _widget(name)(form, name, label, text.plain(about(name)) if explained else None)


def about(name: str) -> str:
    described = str(_FIELDS[name].description).replace(": one number or low,mode,high", "")
    return _HELP.get(name) or lists.ABOUT.get(name) or described


def is_switch(name: str) -> bool:
    return _widget(name) is _toggle


def is_repeatable(name: str) -> bool:
    return _widget(name) in (lists.service_levels, lists.group_limits)


def _parts(hint: Any) -> Iterator[Any]:
    """A type and those within it, outermost first."""
    yield hint
    if get_origin(hint) is not Literal:
        for part in get_args(hint)[: 1 if get_origin(hint) is Annotated else None]:
            yield from _parts(part)


@functools.cache
def _widget(name: str) -> Callable[[Form, str, str, str | None], None]:
    if name in _CHOICES:
        return _attitude if name == "rank" else _choice
    by_type = (
        *((Triangle, _triangle), (Spread, _spread), (Ids, lists.sites)),
        *((ServiceLevels, lists.service_levels), (GroupLimits, lists.group_limits)),
        *((bool, _toggle), (int, _number), (float, _number), (str, _words)),
    )
    for part in _parts(_HINTS[name]):
        if get_origin(part) is Literal:
            return _choice
        if get_origin(part) is tuple:
            return lists.texts
        if found := next((widget for kind, widget in by_type if part == kind), None):
            return found
    return _words


def _unit(form: Form, name: str) -> str:
    outline, extra = form.view.outline, _FIELDS[name].json_schema_extra
    distance = outline.distance_unit if outline else ""
    by_name = {"budget": form.value("currency"), "speed": distance and f"{distance} an hour"}
    if outline and outline.period:
        by_name |= dict.fromkeys(("setup_cost", "capacity"), f"per site and {outline.period}")
    if outline and distance and outline.cost is None:
        by_name |= dict.fromkeys(("rate", "inbound_rate"), f"per unit and {distance}")
    by_kind = {"D": distance, "MINUTES": "minutes", "PERCENT": "%", "S": "seconds"}
    return by_name.get(name) or by_kind.get(str(isinstance(extra, dict) and extra["metavar"]), "")


def _toggle(form: Form, name: str, label: str, help: str | None) -> None:
    st.toggle(label, help=help, **form.bind(name, bool(form.value(name)), lambda on: on or None))


def _number(form: Form, name: str, label: str, help: str | None) -> None:
    kind: Any = int if int in _parts(_HINTS[name]) else float
    value = form.value(name)
    least = next((limit.ge for limit in _FIELDS[name].metadata if hasattr(limit, "ge")), None)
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


def _words(form: Form, name: str, label: str, help: str | None) -> None:
    binding = form.bind(name, form.value(name) or "", lambda new: new.strip() or None)
    st.text_input(label, help=help, placeholder=_PLACEHOLDERS.get(name), **binding)


def _choice(form: Form, name: str, label: str, help: str | None) -> None:
    labels: dict[Any, str] = {None: "Automatic"} if DEFAULTS[name] is None else {}
    value = form.value(name)
    if isinstance(value, list):
        value = ",".join(value)
    else:
        literal = next(part for part in _parts(_HINTS[name]) if get_origin(part) is Literal)
        labels |= {option: option.capitalize() for option in get_args(literal)}
    select(form, name, label, help, {**labels, **_CHOICES.get(name, {})}, value)


def select(
    form: Form, name: str, label: str, help: str | None, labels: Mapping[Any, str], value: Any
) -> None:
    options = {words: option for option, words in labels.items()}
    st.selectbox(label, list(options), help=help, **form.bind(name, labels[value], options.get))


def _attitude(form: Form, name: str, label: str, help: str | None) -> None:
    rank = form.value(name)
    own = rank not in _CHOICES[name]
    labels = {**_CHOICES[name], rank if own else _OWN_WEIGHTS: "Own weights or index"}
    select(form, name, label, help, labels, rank)
    if own:
        st.text_input(
            "Weights: low, most likely, high",
            help="Three weights, or yager1, yager3, adamo:A, average:K,T, possibility, necessity.",
            **form.bind(name, rank, lambda typed: typed.strip() or None, "-own"),
        )


def _triangle(form: Form, name: str, label: str, help: str | None) -> None:
    def read(box: int, new: float | None) -> Any:
        old, typed = form.value(name), form.draft.typed.setdefault(name, set())
        if new is None and (box == MODE or old is None):
            typed.clear()
            return None
        old = old or _FIELDS[name].default  # a range typed for the rate alone lies around 1
        values = retyped(old, box, old[MODE] if new is None else new, typed)
        # Once the middle is typed, the next value typed there starts afresh.
        form.draft.typed[name] = set() if box == MODE else {*typed, box}
        return values

    _boxes(form, name, label, help, {"Low": None, "Most likely": None, "High": None}, read)


def _spread(form: Form, name: str, label: str, help: str | None) -> None:
    def read(box: int, new: float | None) -> Any:
        values = list(form.value(name) or (0.0, 0.0))
        values[box] = new or 0.0
        return values if any(values) else None

    _boxes(form, name, label, help, {"% below": 100.0, "% above": None}, read)


def _boxes(
    form: Form,
    name: str,
    label: str,
    help: str | None,
    most: Mapping[str, float | None],
    read: Callable[[int, float | None], Any],
) -> None:
    values = form.value(name)
    with st.container(key=f"boxes-{form.key(name)}", gap=None):
        st.markdown(label, help=help)
        columns = st.columns(len(most), gap="xsmall", wrap=False)
        for box, (part, column) in enumerate(zip(most, columns, strict=True)):
            shown = None if values is None else float(values[box])
            binding = form.bind(name, shown, functools.partial(read, box), f"-{box}")
            column.number_input(part, 0.0, most[part], value=None, format="%.12g", **binding)
