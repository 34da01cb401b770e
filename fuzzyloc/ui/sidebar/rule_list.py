"""The rules in force, and one control that adds any other. They all come from `fuzzyloc.rules`."""

from __future__ import annotations

import contextlib

import streamlit as st

from fuzzyloc import rules
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import flag
from fuzzyloc.studies.scenarios.what_if import NEW_SITE_OPTIONS
from fuzzyloc.ui.sidebar import controls
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.widgets import plan_view, text
from fuzzyloc.ui.widgets.button import button

# Each rule's title and options. Greenfield forbids nothing, but is a planner's rule all the same.
STATED = {
    **{rule.title: rule.options for rule in rules.RULES if rule.options},
    str(Settings.model_fields["anywhere"].title): ("anywhere",),
}


def show(form: Form) -> None:
    applying = {title: names for title, names in STATED.items() if all(map(form.offers, names))}
    if not applying:
        return
    lacking, from_tables = _in_force(form)
    begun = form.draft.begun
    shown = [
        title
        for title, names in applying.items()
        if any(form.is_set(name) or name in begun for name in names)
    ]
    plan_view.overline("Rules")
    with st.container(key="rules", gap="xsmall"):
        for title in shown:
            _rule(form, title, lacking.get(title))
        if from_tables:
            titles = ", ".join(from_tables).lower()
            st.caption(f"From the tables: {titles}.", help=text.bullets(from_tables.values()))
    again = [title for title in shown if any(map(controls.is_repeatable, STATED[title]))]
    st.menu_button(
        "Add a rule",
        [title for title in applying if title not in shown or title in again],
        key="add-rule",
        icon=":material/add:",
        width="stretch",
        on_click=lambda: add(form, st.session_state["add-rule"]),
    )


def add(form: Form, title: str | None) -> None:
    for name in STATED.get(title or "", ()):
        if controls.is_switch(name):
            form.set(name, True)
        else:
            form.draft.begun.add(name)
        outline = form.view.outline
        if name == "anywhere" and outline and not outline.sites.setup_cost.any():
            form.draft.begun.add("max_sites")  # or every customer would get a site


def _remove(form: Form, title: str) -> None:
    for name in STATED[title]:
        form.draft.begun.discard(name)
        form.set(name, None)


def _rule(form: Form, title: str, lack: str | None) -> None:
    names = STATED[title]
    with st.container(key=f"rule-{names[0]}", gap="xsmall"):
        for name in names:
            if controls.is_switch(name) and len(names) == 1:
                st.markdown(title, help=text.plain(controls.about(name)))
                continue
            controls.show(form, name, explained=False)
            if not form.is_set(name):
                st.caption(text.plain(controls.about(name)))
        if names == ("anywhere",):
            st.caption("Each new site has:")
            for name in NEW_SITE_OPTIONS:
                controls.show(form, name, explained=False)
        button(
            f"Remove the rule: {title}",
            key=f"drop-{names[0]}",
            icon=":material/close:",
            type="tertiary",
            on_click=_remove,
            args=(form, title),
        )
        if lack:
            st.warning(text.message(lack))
            for name in sorted(LOAD_OPTIONS - {"osrm"}):
                if flag(name) in lack:
                    controls.show(form, name)


def _in_force(form: Form) -> tuple[dict[str, str | None], dict[str, str]]:
    """By title: what each rule lacks, and the sentences of those that only the tables state."""
    instance, settings = form.view.instance, form.view.variant.inputs.settings
    with contextlib.suppress(InputError):  # a site that is no longer there; a solve says so
        if instance is not None:
            instance = adjusted(instance, settings)
            found = rules.in_force(instance, settings)
            silent = (rule for rule in found if not any(map(form.is_set, rule.options)))
            said = {rule.title: rule.sentence(instance, settings) for rule in silent}
            # A road server brings drive times, which the page has not asked for yet.
            roads = form.view.variant.inputs.roads
            lacking = {} if roads else {r.title: r.lacks(instance, settings) for r in found}
            return lacking, {title: sentence for title, sentence in said.items() if sentence}
    return {}, {}
