"""Widgets for the options that hold several things: sites, service levels and groups."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import streamlit as st

from fuzzyloc.domain.options import group_limit, service_level
from fuzzyloc.present import wording
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import bound

ABOUT = {
    "require": "These sites open, whatever it costs. Or click one on the map.",
    "exclude": "These sites stay closed. Or click one on the map.",
    "service": "This share of all demand is served from within the limit, in every case.",
    "group_limit": "The fewest and the most open sites in a group of the site table.",
}
_MINUTES = "min"
# Given a box's position in its row, the widget's arguments.
Binder = Callable[[int], dict[str, Any]]


def sites(form: Form, name: str, label: str, help: str | None) -> None:
    outline, chosen = form.view.outline, form.value(name)
    labels = {site: site for site in chosen}
    if outline is not None:
        labels |= zip(outline.sites.ids, wording.names(outline.sites), strict=True)
    ids = {words: site for site, words in labels.items()}
    if len(ids) < len(labels):  # one site's name is another's id
        labels = ids = {site: site for site in labels}
    # The browser reports labels. Under a key of their own, it never reports those of an older list.
    part = f"-{zlib.crc32(repr(ids).encode()):x}"
    binding = form.bind(
        name, [labels[site] for site in chosen], lambda new: [ids[w] for w in new if w in ids], part
    )
    st.multiselect(
        label, list(ids), help=help, placeholder="Choose sites", select_all=False, **binding
    )


def texts(form: Form, name: str, label: str, help: str | None) -> None:
    def read(typed: str) -> list[str]:
        return [part.strip() for part in typed.split(";") if part.strip()]

    st.text_input(label, help=help, **form.bind(name, "; ".join(form.value(name) or ()), read))


def service_levels(form: Form, name: str, label: str, help: str | None) -> None:
    outline = form.view.outline
    distance = (outline and outline.distance_unit) or "distance"

    def written(share: float | None, limit: float | None, unit: str) -> str | None:
        if share is None or limit is None:
            return None
        return f"{share:.12g}@{limit:.12f}".rstrip("0").rstrip(".") + _MINUTES * (unit == _MINUTES)

    levels = map(service_level, form.value(name))
    rows = [[share, limit, _MINUTES if timed else distance] for share, limit, timed in levels]
    with st.container(key=f"boxes-{name}", gap=None):
        st.markdown(label, help=help)
        for box in _rows(form, name, rows, [90.0, None, distance], written):
            share, limit, unit = st.columns([5, 5, 6], gap="xsmall", wrap=False)
            share.number_input("Percent", 0.0, 100.0, value=None, format="%.12g", **box(0))
            limit.number_input("Within", 0.0, value=None, format="%.12g", **box(1))
            unit.selectbox("Unit", [distance, _MINUTES], **box(2))


def group_limits(form: Form, name: str, label: str, help: str | None) -> None:
    def written(group: str | None, least: int | None, most: int | None) -> str | None:
        if group is None or (not least and most is None):
            return None
        return f"{group}={least or 0},{'' if most is None else max(most, least or 0)}"

    rows = [list(group_limit(text)) for text in form.value(name)]
    known = {*(form.view.outline.sites.group if form.view.outline else ()), *(r[0] for r in rows)}
    groups = sorted(map(str, known - {""}))
    with st.container(key=f"boxes-{name}", gap=None):
        st.markdown(label, help=help)
        for box in _rows(form, name, rows, [next(iter(groups), None), None, None], written):
            group, least, most = st.columns([2, 1, 1], gap="xsmall", wrap=False)
            group.selectbox("Group", groups, **box(0))
            least.number_input("Fewest", 0, 10**6, value=None, **box(1))
            most.number_input("Most", 0, 10**6, value=None, **box(2))


def _rows(
    form: Form,
    name: str,
    rows: list[list[Any]],
    blank: list[Any],
    written: Callable[..., str | None],
) -> Iterator[Binder]:
    """The stated rows, and one that has been begun. A row that says nothing is left out."""
    stated = len(rows)
    if name in form.draft.begun:
        rows.append(form.draft.rows.setdefault(name, blank))

    def change(row: int, box: int, new: Any) -> None:
        rows[row][box] = new
        lines = [written(*values) for values in rows]
        if any(lines[stated:]):
            form.draft.begun.discard(name)
            form.draft.rows.pop(name, None)
        form.set(name, list(filter(None, lines)))

    def binder(row: int, box: int) -> dict[str, Any]:
        key = f"{name}-{row}-{box}-{form.id}"
        return bound(key, rows[row][box], functools.partial(change, row, box))

    return (functools.partial(binder, row) for row in range(len(rows)))
