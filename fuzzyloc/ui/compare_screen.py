"""The Compare screen: scenarios against a baseline, in figures and on one map."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import charts, maps
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.studies import results, sharing
from fuzzyloc.studies.guidance import knows_today
from fuzzyloc.ui import decision, widgets
from fuzzyloc.ui.first_question import offer_today
from fuzzyloc.ui.state import bound
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown, button


def show(view: View) -> None:
    """Draw the Compare screen."""
    if len(view.study.scenarios) == 1:
        _show_how_to_start(view)
        return
    comparison = sharing.comparison(view.study)
    with st.container(key="notices-compare", gap="xsmall"):
        _offer_to_catch_up(view)
        offer_today(view)
    with st.container():
        if comparison is not None:
            _show_one_against_baseline(view, comparison)
    st.markdown("#### All scenarios", anchors=False)
    _choose_scenarios(view)
    if view.instance and not knows_today(view.instance):
        offer_today(view, ask_for_sites=True)
    if comparison is not None:
        widgets.show_table(comparison.cells())
        if sum(plan.found for plan in comparison.plans.values()) > 2:
            widgets.show_chart(charts.comparison_chart(comparison))


def _show_how_to_start(view: View) -> None:
    """Show the two ways to a second scenario: a copy of this one, or today's network."""
    widgets.headline(
        "Compare this plan with another",
        "Copy the scenario, change something, such as the demand or a site, and solve again.",
    )
    button(
        "Copy this scenario",
        icon=":material/content_copy:",
        on_click=view.workspace.update,
        args=(lambda now: now.copied(view.scenario.id),),
    )
    offer_today(view, ask_for_sites=True)


def _show_one_against_baseline(view: View, comparison: Comparison) -> None:
    """Show the current scenario against the baseline, or the last one while that is current."""
    scenarios, plans, first = sharing.compared(view.study), comparison.plans, comparison.baseline
    names = [name for name in comparison.others if plans[name].found]
    if not names or not plans[first].found:
        return
    name = next((name for name in names if scenarios[name].id == view.study.active), names[-1])
    plan, first_lines = plans[name], comparison.first_lines(name)
    baseline = comparison.baseline_for(plan) or plans[first]
    with st.container(gap="xsmall"):
        widgets.overline(f"{name} against {first}")
        decision.show_first_lines(first_lines, plan)
        decision.offer_like_for_like(view, scenarios[name], baseline, plan)
    version = results.version(scenarios[first]) + results.version(scenarios[name])

    def show_map() -> None:
        widgets.show_map("Map of the changes", version, lambda: maps.draw_changes(baseline, plan))

    decision.show_map_and_figures(first_lines, show_map)
    decision.show_charts_and_risks(plan, charts.change_charts(baseline, plan, (first, name)))


def _choose_scenarios(view: View) -> None:
    """Show the choice of the baseline, and of the scenarios that are compared with it."""
    study = view.study
    ids = {scenario.name: scenario.id for scenario in study.scenarios}
    baseline = next(name for name in ids if ids[name] == study.baseline)
    others = [scenario for scenario in study.scenarios if scenario.id != study.baseline]

    def set_baseline(name: str) -> None:
        chosen = ids.get(name, "")
        view.workspace.update(lambda now: now.replace(baseline=chosen) if now.find(chosen) else now)

    def set_compared(names: list[str]) -> None:
        view.workspace.update(lambda now: now.comparing({baseline, *names}))

    left, right = st.columns([1, 2])
    left.selectbox("Baseline", list(ids), **bound("baseline", baseline, set_baseline))
    compared = [scenario.name for scenario in others if scenario.compared]
    right.multiselect(
        "Compared with",
        [scenario.name for scenario in others],
        placeholder="Choose scenarios",
        **bound("compared", compared, set_compared),
    )


def _offer_to_catch_up(view: View) -> None:
    """Name the compared scenarios that have no fresh plan, and offer to solve them."""
    behind = [
        scenario
        for scenario in view.study.chosen
        if not scenario.answered() and (scenario.id, "plan") not in view.jobs
    ]
    if not behind:
        return

    def solve() -> None:
        for scenario in behind:
            view.workspace.ask(scenario.id)

    names = as_markdown(", ".join(scenario.name for scenario in behind))
    with widgets.notice("behind", f"**Stale or not solved yet:** {names}."):
        button("Bring up to date", on_click=solve)
    for scenario in behind:
        if failure := view.workspace.failures.get((scenario.id, "plan")):
            widgets.show_problems(problem.prefixed(f"{scenario.name}: ") for problem in failure)
