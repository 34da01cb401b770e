"""The side bar: the choice of scenario, and that scenario's goal, rules and assumptions."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from fuzzyloc import rules
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.fields import SITE_OPTIONS
from fuzzyloc.domain.goals import GOALS
from fuzzyloc.domain.options import Group
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message
from fuzzyloc.studies.guidance import reach_option
from fuzzyloc.studies.study import LONGEST_NAME
from fuzzyloc.studies.what_if import stated
from fuzzyloc.ui import controls
from fuzzyloc.ui.controls import Form
from fuzzyloc.ui.state import bound, state
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import as_markdown, bullets, button, menu, overline, worded

# By title, the options of each rule that can be added. Greenfield forbids nothing, but to a
# planner it is a rule all the same.
RULE_OPTIONS = {
    **{rule.title: rule.options for rule in rules.RULES if rule.options},
    str(Settings.model_fields["anywhere"].title): ("anywhere",),
}


def _assumption_folds() -> dict[str, tuple[str, ...]]:
    """By the title of its fold, every option that has no other place in the page."""
    data = Settings.in_group(Group.DATA, Group.LABELS)
    spreads = [name for name in data if name.endswith("_spread")]
    folds = {
        "Costs and distances": tuple(name for name in data if name not in spreads),
        "Demand and uncertainty": ("demand_change", *spreads, "rank", "order", "robust", "crisp"),
    }
    placed = {"objective", "today", *Settings.in_group(Group.READING)}
    placed = placed.union(*folds.values(), *RULE_OPTIONS.values())
    return folds | {"Advanced": tuple(name for name in Settings.model_fields if name not in placed)}


_FOLDS = _assumption_folds()


def show(view: View) -> None:
    """Draw the side bar."""
    _show_scenarios(view)
    form = Form(view)
    if form.value("today"):
        controls.show(form, "today")
        st.caption("The sites that are open now, as they are run. It has no goal and no rules.")
    else:
        _show_goal(form)
        _show_rules(form)
    overline("Assumptions")
    with st.container(key="assumptions", gap=None):
        for title, names in _FOLDS.items():
            _show_fold(form, title, names)


def _show_scenarios(view: View) -> None:
    """Show the list of scenarios, and the buttons to copy, rename and delete the current one."""
    workspace, study, scenario = view.workspace, view.study, view.scenario
    ids = {other.name: other.id for other in study.scenarios}

    def choose(name: str) -> None:
        chosen = ids.get(name, "")
        workspace.update(lambda now: now.replace(active=chosen) if now.find(chosen) else now)

    def rename(name: str) -> None:
        attempt(workspace.update, lambda now: now.renamed(scenario.id, name))

    st.selectbox("Scenario", list(ids), **bound("scenario", scenario.name, choose))
    with st.container(horizontal=True, gap="xsmall", key="scenario-actions", wrap=False):
        button(
            "Copy",
            icon=":material/content_copy:",
            width="stretch",
            on_click=workspace.update,
            args=(lambda now: now.copied(scenario.id),),
        )
        with st.popover("Rename", width="stretch"):
            binding = bound(f"name-{scenario.id}", scenario.name, rename)
            st.text_input("Name of this scenario", max_chars=LONGEST_NAME, **binding)
        button(
            "Delete",
            icon=":material/delete:",
            width="stretch",
            disabled=len(study.scenarios) == 1,
            on_click=attempt,
            args=(workspace.delete, scenario.id),
        )
    if workspace.deleted:
        name = as_markdown(workspace.deleted[-1][0].name)
        button(
            f"Undo deleting {name}",
            icon=":material/undo:",
            type="tertiary",
            on_click=workspace.undelete,
        )


def _show_goal(form: Form) -> None:
    """Show the choice of goal. Choosing one that is about a limit begins that rule."""
    titles, chosen = {name: goal.title for name, goal in GOALS.items()}, form.value("objective")
    controls.select(form, "objective", "Goal", None, titles, chosen)
    goal, shown = GOALS[chosen], (form.view.scenario.id, chosen)
    st.caption(as_markdown(goal.help))
    if state().shown_goal != shown:
        state().shown_goal = shown
        if goal.uses_reach and not (form.is_set("max_time") or form.is_set("max_distance")):
            form.draft.begun.add(reach_option(form.view.last_instance))


def _show_rules(form: Form) -> None:
    """Show the rules that are set or begun, those that the tables state, and "Add a rule"."""
    applying = [title for title, names in RULE_OPTIONS.items() if all(map(form.offers, names))]
    if not applying:
        return
    obstacles, from_tables = _rules_in_force(form)
    shown = [
        title
        for title in applying
        if any(form.is_set(name) or name in form.draft.begun for name in RULE_OPTIONS[title])
    ]
    overline("Rules")
    with st.container(key="rules", gap="xsmall"):
        for title in shown:
            _show_rule(form, title, obstacles.get(title))
        if from_tables:
            titles = ", ".join(from_tables).lower()
            st.caption(f"From the tables: {titles}.", help=bullets(from_tables.values()))
    addable = [
        title
        for title in applying
        if title not in shown or any(map(controls.is_repeatable, RULE_OPTIONS[title]))
    ]
    menu(
        "Add a rule",
        addable,
        "add-rule",
        lambda title: add_rule(form, title),
        icon=":material/add:",
        width="stretch",
    )


def add_rule(form: Form, title: str) -> None:
    """Switch a rule on or, if it needs a value, show its empty control."""
    instance = form.view.last_instance
    for name in RULE_OPTIONS.get(title, ()):
        if controls.is_switch(name):
            form.set(name, True)
        else:
            form.draft.begun.add(name)
        if name == "anywhere" and instance and not instance.sites.setup_cost.any():
            form.draft.begun.add("max_sites")  # or every customer would get a site


def _remove_rule(form: Form, title: str) -> None:
    """Put a rule's options back to their defaults."""
    for name in RULE_OPTIONS[title]:
        form.draft.begun.discard(name)
        form.set(name, None)


def _show_rule(form: Form, title: str, obstacle: Message | None) -> None:
    """Show one rule's card. If the data lack what it needs, add the controls that would give it."""
    names = RULE_OPTIONS[title]
    with st.container(key=f"rule-{names[0]}", gap="xsmall"):
        for name in names:
            if controls.is_switch(name) and len(names) == 1:
                st.markdown(title, help=as_markdown(controls.about(name)))
                continue
            controls.show(form, name, explained=False)
            if not form.is_set(name):
                st.caption(as_markdown(controls.about(name)))
        if names == ("anywhere",):
            st.caption("Each new site has:")
            for name in SITE_OPTIONS:
                controls.show(form, name, explained=False)
        button(
            f"Remove the rule: {title}",
            key=f"drop-{names[0]}",
            icon=":material/close:",
            type="tertiary",
            on_click=_remove_rule,
            args=(form, title),
        )
        if obstacle:
            st.warning(worded(obstacle))
            for option in obstacle.options:
                # The road server is set when the page is started.
                if option.name in LOAD_OPTIONS - {"osrm"}:
                    controls.show(form, option.name)


def _rules_in_force(form: Form) -> tuple[dict[str, Message | None], dict[str, str]]:
    """By title: what the data lack for each rule, and the sentences of those from the tables."""
    instance, inputs = form.view.instance, form.view.scenario.inputs
    if instance is None:
        return {}, {}
    try:
        instance = adjusted(instance, inputs.settings)
    except InputError:  # such as a site that is no longer there, which a solve will tell
        return {}, {}
    obstacles, from_tables = {}, {}
    for rule in rules.in_force(instance, inputs.settings):
        # A road server brings drive times, which the page has not asked for yet.
        if not inputs.roads:
            obstacles[rule.title] = rule.lacks(instance, inputs.settings)
        is_typed = any(map(form.is_set, rule.options))
        if not is_typed and (sentence := rule.sentence(instance, inputs.settings)):
            from_tables[rule.title] = sentence
    return obstacles, from_tables


def _show_fold(form: Form, title: str, names: Sequence[str]) -> None:
    """Show a fold of assumptions: its controls if it is open, and else what is set in it."""
    # Only an open fold is drawn, which keeps every other step in the page quick.
    fold = st.expander(title, key=f"group-{title}", on_change="rerun")
    if fold.open:
        with fold:
            for name in names:
                if name == "osrm":
                    _show_roads_switch(form.view)
                else:
                    controls.show(form, name)
        return
    given = [
        stated(form.view.scenario.inputs, [name], None)
        for name in names
        if form.offers(name) and form.is_set(name) and name not in LABEL_OPTIONS
    ]
    if given:
        st.caption(as_markdown("\n".join(given)))


def _show_roads_switch(view: View) -> None:
    """Show the switch for road distances, if the page has a road server or the switch is on."""
    scenario, instance = view.scenario, view.last_instance

    def change(roads: bool) -> None:
        view.revise(lambda inputs: inputs.replace(roads=roads))

    if scenario.inputs.roads or (
        view.workspace.runner.osrm and instance and instance.distance_unit
    ):
        st.toggle(
            "Road distances",
            help="By road, from the server that the page was started with; else as the crow flies.",
            **bound(f"roads-{scenario.id}", scenario.inputs.roads, change),
        )
