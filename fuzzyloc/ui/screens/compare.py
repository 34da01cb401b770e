"""The Compare screen: scenarios against a baseline, in figures and on one map."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import charts, maps
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.studies import answers, sharing
from fuzzyloc.studies.scenarios.relevance import knows_today
from fuzzyloc.ui.screens import decision, today
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import map_frame, plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View) -> None:
    study = view.study
    if len(study.scenarios) == 1:
        plan_view.headline(
            "Compare this plan with another",
            "Copy the scenario, change something, such as the demand or a site, and solve again.",
        )
        button(
            "Copy this scenario",
            icon=":material/content_copy:",
            on_click=view.workspace.update,
            args=(lambda now: now.copied(view.variant.id),),
        )
        today.offer(view, asking=True)
        return
    comparison = sharing.comparison(study)
    with st.container(key="notices-compare", gap="xsmall"):
        _catch_up(view)
        today.offer(view)
    with st.container():
        if comparison is not None:
            _one_against_the_baseline(view, comparison)
    st.markdown("#### All scenarios", anchors=False)
    _choose(view)
    if view.instance and not knows_today(view.instance):
        today.offer(view, asking=True)
    if comparison is not None:
        plan_view.table(comparison.cells())
        if sum(plan.found for plan in comparison.plans.values()) > 2:
            plan_view.chart(charts.comparison_chart(comparison))


def _one_against_the_baseline(view: View, comparison: Comparison) -> None:
    """The current scenario, or the last one while the baseline is current."""
    variants, plans, first = sharing.compared(view.study), comparison.plans, comparison.baseline
    names = [name for name in comparison.others if plans[name].found]
    if not names or not plans[first].found:
        return
    name = next((name for name in names if variants[name].id == view.study.active), names[-1])
    plan, said = plans[name], comparison.verdict(name)
    baseline = comparison.baseline_for(plan) or plans[first]
    with st.container(gap="xsmall"):
        plan_view.overline(f"{name} against {first}")
        decision.say(said, plan)
        decision.offer_like_for_like(view, variants[name], baseline, plan)
    version = answers.version(variants[first]) + answers.version(variants[name])
    decision.stage(
        said,
        lambda: map_frame.show(
            "Map of the changes", version, lambda: maps.draw_changes(baseline, plan)
        ),
    )
    decision.reasons(plan, charts.change_charts(baseline, plan, (first, name)))


def _choose(view: View) -> None:
    study = view.study
    ids = {variant.name: variant.id for variant in study.scenarios}
    baseline = next(name for name in ids if ids[name] == study.baseline)
    others = [variant for variant in study.scenarios if variant.id != study.baseline]

    def rebase(name: str) -> None:
        chosen = ids.get(name, "")
        view.workspace.update(lambda now: now.replace(baseline=chosen) if now.find(chosen) else now)

    def include(names: list[str]) -> None:
        view.workspace.update(lambda now: now.comparing({baseline, *names}))

    left, right = st.columns([1, 2])
    left.selectbox("Baseline", list(ids), **bound("baseline", baseline, rebase))
    right.multiselect(
        "Compared with",
        [variant.name for variant in others],
        placeholder="Choose scenarios",
        **bound("compared", [variant.name for variant in others if variant.compared], include),
    )


def _catch_up(view: View) -> None:
    behind = [
        variant
        for variant in view.study.chosen
        if not variant.answered() and (variant.id, "plan") not in view.jobs
    ]
    if not behind:
        return

    def solve() -> None:
        for variant in behind:
            view.workspace.ask(variant.id)

    names = text.plain(", ".join(variant.name for variant in behind))
    with plan_view.notice("behind", f"**Stale or not solved yet:** {names}."):
        button("Bring up to date", on_click=solve)
    for variant in behind:
        if failure := view.workspace.failures.get((variant.id, "plan")):
            text.problems([f"{variant.name}: {failure}"])
