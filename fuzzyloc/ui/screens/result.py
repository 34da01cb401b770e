"""The Result screen: the decision, the map and the key figures, and then the detail."""

from __future__ import annotations

from collections.abc import Callable

import folium
import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import charts, maps, wording
from fuzzyloc.present.comparison import compare, verdict
from fuzzyloc.present.wording import listings
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded, new_site
from fuzzyloc.studies.scenarios import purposes, what_if
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.ui.screens import decision, first_question, hindsight, site_table, today
from fuzzyloc.ui.view import View, go
from fuzzyloc.ui.widgets import map_frame, plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View) -> None:
    variant = view.variant
    solving = (variant.id, "plan") in view.jobs
    # In a box of their own, notices come and go without moving the map, which would reload it.
    with st.container(key="notices-result", gap="xsmall"):
        _notices(view, solving)
    if "plan" not in variant.results:
        _unsolved(view, solving)
    elif (plan := answers.plan(variant)).found:
        _found(view, plan)
    else:
        plan_view.headline(wording.headline(plan))
        text.problems([plan.reason or ""])
        version = answers.version(variant)
        _map(view, version, lambda: maps.preview(plan.instance, plan.settings, clickable=True))


def _notices(view: View, solving: bool) -> None:
    variant = view.variant
    if failure := view.workspace.failures.get((variant.id, "plan")):
        text.problems(failure.splitlines())
    if view.workspace.kept_earlier_plan(variant) and not solving:
        st.info("The last solve did worse on the same inputs, so the earlier plan is kept.")
    if view.problems:
        text.problems(view.problems)
        button("Go to the data", on_click=go, args=("Data",))
    if variant.stale():
        changes = describe(variant.inputs, variant.results["plan"].inputs, view.outline)
        advice = "" if solving else " Press Solve to update it."
        with plan_view.notice("stale", f"**This result is stale.** {text.plain(changes)}.{advice}"):
            button(
                "Undo the changes",
                icon=":material/undo:",
                type="tertiary",
                disabled=solving,
                on_click=view.workspace.revise,
                args=(variant.id, lambda _: what_if.reverted(variant)),
            )


def _found(view: View, plan: Plan) -> None:
    variant, other = view.variant, answers.baseline(view.study)
    baseline = answers.plan(other) if other else None
    beside = compare({other.name: baseline, variant.name: plan}) if other and baseline else None
    said, baseline = verdict(plan, beside), beside.baseline_for(plan) if beside else None
    with st.container(gap="xsmall"):
        decision.say(said, plan)
        if baseline:
            decision.offer_like_for_like(view, variant, baseline, plan)
        today.offer(view)
        last = hindsight.show(view, plan)
    if last:
        version, before = answers.version(last) + " since", answers.plan(last)
        draw = lambda: maps.draw_changes(before, plan, clickable=True)  # noqa: E731
    else:
        version = answers.version(other) if other else ""
        draw = lambda: maps.draw(plan, baseline=baseline, clickable=True)  # noqa: E731
    decision.stage(said, lambda: _map(view, answers.version(variant) + version, draw))
    icon = ":material/verified:" if plan.status == "optimal" else ":material/info:"
    proof = "" if wording.proof(plan) in said.warnings else text.message(wording.proof(plan))
    hint = ", or the ground to add a candidate" * _adds_sites(view)
    st.caption(f"{icon} {proof} Click a site to keep it open or closed{hint}.")
    names = (other.name if other else "", variant.name)
    decision.reasons(plan, charts.change_charts(baseline, plan, names) if baseline else {})
    _detail(view, plan, baseline)
    st.caption(text.message(" ".join(wording.licence_notes([plan]))))


def _adds_sites(view: View) -> bool:
    return view.survey is not None and new_site.possible(view.survey)


def _map(view: View, version: str, draw: Callable[[], folium.Map]) -> None:
    """A site that was added since the solve is on the map at once."""
    instance, variant = view.instance, view.variant
    if instance and "sites" in variant.stale() and st.session_state.get("added") == variant.inputs:
        version = loaded.Keyed.of(variant.inputs).key
        draw = lambda: maps.preview(instance, variant.inputs.settings, clickable=True)  # noqa: E731
    map_frame.show("Map", version, draw, view.force, view.add_site if _adds_sites(view) else None)


def _unsolved(view: View, solving: bool) -> None:
    if (instance := view.instance) is None:
        return
    size, inputs = plan_view.size(instance), view.variant.inputs
    with st.container():
        if solving:
            plan_view.headline("Looking for the best sites", f"{size} You can go on working.")
        elif purposes.undecided(view.study):
            first_question.show(view)
        else:
            plan_view.headline("Ready to solve", f"{size} Check the scenario, then press Solve.")
    _map(view, loaded.loading(inputs).key, lambda: maps.preview(instance, clickable=True))


def _detail(view: View, plan: Plan, baseline: Plan | None) -> None:
    sources = listings.source_listing(plan)
    parts: dict[str, Callable[[], object]] = {
        "Sites": lambda: site_table.show(view, plan, baseline),
        "Sources": lambda: plan_view.table(sources) if sources else None,
        "Charts": lambda: decision.chart_grid("plan", charts.plan_charts(plan)),
        "Customers": lambda: st.dataframe(listings.customer_summary(plan), hide_index=True),
        "All figures": lambda: plan_view.table(listings.by_case(plan, wording.key_figures(plan))),
        "Assumptions": lambda: st.markdown(text.bullets(wording.assumptions(plan))),
    }
    if not sources:
        del parts["Sources"]
    tabs = st.tabs(list(parts), key="detail", on_change="rerun")
    for tab, draw in zip(tabs, parts.values(), strict=True):
        if tab.open:
            with tab:
                draw()
