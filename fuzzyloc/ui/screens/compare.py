"""The Compare screen: scenarios against a baseline, in figures and on one map."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import charts, maps
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.studies import answers, sharing
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.studies.study import Study
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import map_frame, plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View) -> None:
    study = view.study
    comparison = sharing.comparison(study)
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
    else:
        _choose(view)
        _catch_up(view)
    _offer_today(view)
    if comparison is not None:
        _compared(study, comparison)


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

    with st.container(key="stale", horizontal=True, vertical_alignment="center"):
        names = text.plain(", ".join(variant.name for variant in behind))
        st.markdown(f"**Stale or not solved yet:** {names}.", width="stretch")
        button("Bring up to date", on_click=solve)
    for variant in behind:
        if failure := view.workspace.failures.get((variant.id, "plan")):
            text.problems([f"{variant.name}: {failure}"])


def _offer_today(view: View) -> None:
    def add() -> None:
        view.workspace.update(what_if.with_today)
        view.workspace.ask(view.workspace.study.baseline)

    known = view.instance is not None and view.instance.customers.current_site is not None
    if known and not any(variant.inputs.settings.today for variant in view.study.scenarios):
        button(
            "Take today's network as the baseline",
            help="Each customer served by its current site, overloads and all.",
            icon=":material/history:",
            on_click=add,
        )


def _compared(study: Study, comparison: Comparison) -> None:
    plans = comparison.plans
    mapped = [name for name in comparison.others if plans[name].found]
    drawn = bool(mapped) and plans[comparison.baseline].found
    with st.container():
        if drawn:
            _changes(study, comparison, mapped)
    plan_view.table(comparison.table(), index=True)
    if drawn:
        plan_view.chart(charts.comparison_chart(comparison))


def _changes(study: Study, comparison: Comparison, names: list[str]) -> None:
    variants, plans, baseline = sharing.compared(study), comparison.plans, comparison.baseline
    name = next((name for name in names if variants[name].id == study.active), names[-1])
    if len(names) > 1:
        name = st.selectbox("On the map", names, index=names.index(name), width=330)
    after, before = (variants[which].results["plan"].inputs for which in (name, baseline))
    what = describe(after, before, plans[name].instance) or "The same inputs"
    plan_view.headline(f"{name} against {baseline}", f"{what}. {comparison.changes(name).sentence}")
    map_frame.show(
        "Map of the changes",
        answers.version(variants[baseline]) + answers.version(variants[name]),
        lambda: maps.draw_changes(plans[baseline], plans[name]),
    )
