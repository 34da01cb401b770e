"""The Result screen: the decision, the map and the key figures, and then the detail."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import folium
import numpy as np
import pandas as pd
import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present import charts, maps, wording
from fuzzyloc.present.comparison import changes, compare, first_lines
from fuzzyloc.present.comparison.effects import main_change
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.sites import site_names
from fuzzyloc.studies import guidance, results, site_edits, surveys, what_if
from fuzzyloc.studies.study import HashedInputs, Scenario
from fuzzyloc.studies.what_if import describe
from fuzzyloc.ui import decision, first_question, widgets
from fuzzyloc.ui.state import Screen, fresh_key, go_to, reset, state, widget_value
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown, button, notice, worded

# The columns of ticks in the table of sites, and the status that each gives.
_TICKS = {"Keep open": "required", "Keep closed": "excluded"}


def show(view: View) -> None:
    """Draw the Result screen."""
    scenario = view.scenario
    solving = (scenario.id, "plan") in view.jobs
    # In a box of their own, notices come and go without moving the map, which would reload it.
    with st.container(key="notices-result", gap="xsmall"):
        _show_notices(view, solving)
    if "plan" not in scenario.results:
        _show_unsolved(view, solving)
    elif (plan := results.plan(scenario)).found:
        _show_plan(view, plan)
    else:
        widgets.headline(wording.headline(plan))
        widgets.show_problems([plan.reason or ""])
        draw = partial(maps.preview, plan.instance, plan.settings, clickable=True)
        _show_map(view, results.version(scenario), draw)


def _show_notices(view: View, solving: bool) -> None:
    """Say if the last solve failed or did worse, the tables have problems, or the plan is stale."""
    scenario = view.scenario
    if failure := view.workspace.failures.get((scenario.id, "plan")):
        widgets.show_problems(failure)
    if view.workspace.kept_earlier_plan(scenario) and not solving:
        st.info("The last solve did worse on the same inputs, so the earlier plan is kept.")
    if view.problems:
        widgets.show_problems(view.problems)
        button("Go to the data", on_click=go_to, args=(Screen.DATA,))
    if scenario.stale():
        changed = describe(scenario.inputs, scenario.results["plan"].inputs, view.last_instance)
        advice = "" if solving else " Press Solve to update it."
        with notice("stale", f"**This result is stale.** {as_markdown(changed)}.{advice}"):
            button(
                "Undo the changes",
                icon=":material/undo:",
                type="tertiary",
                disabled=solving,
                on_click=view.revise,
                args=(lambda _: what_if.reverted(scenario),),
            )


def _show_unsolved(view: View, solving: bool) -> None:
    """Show the places of a scenario that has no result yet, and what to do next."""
    if (instance := view.instance) is None:
        return
    size = widgets.size_sentence(instance)
    with st.container():
        if solving:
            widgets.headline("Looking for the best sites", f"{size} You can go on working.")
        elif guidance.awaits_first_question(view.study):
            first_question.show(view)
        else:
            widgets.headline("Ready to solve", f"{size} Check the scenario, then press Solve.")
    version = surveys.reading_inputs(view.scenario.inputs).key
    _show_map(view, version, partial(maps.preview, instance, clickable=True))


def _show_plan(view: View, plan: Plan) -> None:
    """Show a plan that was found, against the study's baseline if it has one."""
    scenario, other = view.scenario, results.baseline(view.study)
    comparison = compare({other.name: results.plan(other), scenario.name: plan}) if other else None
    baseline = comparison.baseline_for(plan) if comparison else None
    summary = first_lines(plan, comparison)
    last = None
    with st.container(gap="xsmall"):
        decision.show_first_lines(summary, plan)
        if baseline:
            decision.offer_like_for_like(view, scenario, baseline, plan)
        first_question.offer_today(view)
        if not scenario.stale():
            _offer_alternatives(view, plan)
            last = _show_change_since_last_solve(view, plan)

    version = results.version(scenario)
    if last:
        version += f"{results.version(last)} since"
        draw = partial(maps.draw_changes, results.plan(last), plan, clickable=True)
    else:
        version += results.version(other) if other else ""
        draw = partial(maps.draw, plan, baseline=baseline, clickable=True)
    decision.show_map_and_figures(summary, lambda: _show_map(view, version, draw))

    icon = ":material/verified:" if plan.status == "optimal" else ":material/info:"
    proof = "" if wording.proof(plan) in summary.warnings else worded(wording.proof(plan))
    hint = ", or the ground to add a candidate" if _can_add_sites(view) else ""
    st.caption(f"{icon} {proof} Click a site to keep it open or closed{hint}.")
    names = (other.name if other else "", scenario.name)
    change_charts = charts.change_charts(baseline, plan, names) if baseline else {}
    decision.show_charts_and_risks(plan, change_charts)
    _show_detail(view, plan, baseline)
    st.caption(worded(*wording.licence_notes([plan])))


def _offer_alternatives(view: View, plan: Plan) -> None:
    """Say what the plan's goal gives up, and offer the cheaper or the safer network."""
    for other in results.alternatives(view.scenario):
        kind = "cheaper" if what_if.seeks_less_cost(other, plan.settings) else "safer"
        with notice(kind, as_markdown(wording.gives_up(plan, other))):
            button(
                f"Show the {kind} network",
                icon=":material/arrow_forward:",
                type="tertiary",
                on_click=view.workspace.take_up,
                args=(other,),
            )


def _show_change_since_last_solve(view: View, plan: Plan) -> Scenario | None:
    """Say how the plan differs from the scenario's last one.

    Returns the scenario as it was last solved, if the user wants the change shown on the map.
    """
    scenario, baseline = view.scenario, results.baseline(view.study)
    if (last := results.earlier(scenario)) is None or not (before := results.plan(last)).found:
        return None
    if baseline and baseline.results["plan"] == last.results["plan"]:
        return None  # the first lines say just that
    cause = describe(scenario.inputs, last.results["plan"].inputs, plan.instance)
    effect = f"{changes(before, plan).sentence} {main_change(before, 'the last plan', plan)}"
    text = as_markdown(f"({cause}). {effect}")
    with notice("since", f"**Since the last solve** {text}", quiet=True):
        on_map = st.toggle("On the map", key=f"since-{results.version(scenario)[:12]}")
        button(
            "Dismiss",
            key="drop-since",
            icon=":material/close:",
            type="tertiary",
            on_click=view.workspace.update,
            args=(lambda study: study.updated(scenario.id, earlier=None),),
        )
    return last if on_map else None


def _can_add_sites(view: View) -> bool:
    """Whether a click on the map's ground can add a candidate site."""
    return view.survey is not None and site_edits.can_add_site(view.survey)


def _show_map(view: View, version: str, draw: Callable[[], folium.Map]) -> None:
    """Show the map that can be clicked. Just after a site is added, it shows all the candidates."""
    instance, inputs = view.instance, view.scenario.inputs
    if instance and "sites" in view.scenario.stale() and state().inputs_with_new_site == inputs:
        version = HashedInputs.of(inputs).key
        draw = partial(maps.preview, instance, inputs.settings, clickable=True)
    on_point = view.add_site if _can_add_sites(view) else None
    widgets.show_map("Map", version, draw, view.set_site_status, on_point)


def _show_detail(view: View, plan: Plan, baseline: Plan | None) -> None:
    """Show the tabs of detail, and draw the open one."""
    sources = listings.source_listing(plan)
    parts: dict[str, Callable[[], object]] = {
        "Sites": lambda: _show_sites(view, plan, baseline),
        "Sources": lambda: widgets.show_table(sources) if sources else None,
        "Charts": lambda: widgets.show_charts("plan", charts.plan_charts(plan)),
        "Customers": lambda: st.dataframe(listings.customer_summary(plan), hide_index=True),
        "All figures": lambda: widgets.show_table(
            listings.by_case(plan, wording.key_figures(plan))
        ),
        "Assumptions": lambda: st.markdown(widgets.bullets(wording.assumptions(plan))),
    }
    if not sources:
        del parts["Sources"]
    tabs = st.tabs(list(parts), key="detail", on_change="rerun")
    for tab, draw in zip(tabs, parts.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _show_sites(view: View, plan: Plan, baseline: Plan | None) -> None:
    """Show every site, the open ones first, with a tick to keep it open or closed."""
    frame = _site_frame(view, plan, baseline)
    key = f"{fresh_key('sites')}-{results.version(view.scenario)[:12]}"

    def ticked() -> None:
        reset("sites")  # the study holds the ticks, so the editor must forget its own
        for row, cells in widget_value(key)["edited_rows"].items():
            for column, on in cells.items():
                view.set_site_status(frame.index[int(row)], _TICKS[column] if on else "candidate")

    amount = st.column_config.NumberColumn(format="localized")
    with st.container(key="site-table"):
        st.data_editor(
            frame,
            key=key,
            on_change=ticked,
            hide_index=True,
            placeholder="",
            disabled=[str(column) for column in frame if column not in _TICKS],
            column_config={
                **dict.fromkeys(("Load", "High load", "Capacity", "Fixed cost"), amount),
                "Use": st.column_config.ProgressColumn(
                    help="Of its capacity, in the most likely case.", format="%.0f%%", max_value=100
                ),
            },
        )


def _site_frame(view: View, plan: Plan, baseline: Plan | None) -> pd.DataFrame:
    """The table of sites, by id. Its ticks are the scenario's, which may be newer than the plan."""
    sites, figures, opened = plan.instance.sites, plan.figures, plan.layout
    current = view.instance.sites if view.instance else sites
    statuses = what_if.statuses(current, view.scenario.inputs.settings)
    status_by_id = dict(zip(current.ids, statuses, strict=True))
    limited = np.isfinite(sites.capacity[MODE])
    moves = wording.site_moves(plan, baseline)
    numbers = {
        "Customers": np.where(opened, wording.main_customers(plan), np.nan),
        "Load": np.where(opened, figures.load[MODE], np.nan),
        "High load": np.where(opened, figures.load[HIGH], np.nan),
        "Capacity": np.where(limited, sites.capacity[MODE], np.nan),
        "Use": np.where(opened & limited, 100 * figures.use[MODE], np.nan),
        "Fixed cost": sites.setup_cost[MODE],
    }
    columns: dict[str, object] = {"Site": site_names(plan), "Plan": np.char.capitalize(moves)}
    for tick, status in _TICKS.items():
        columns[tick] = [status_by_id.get(site) == status for site in sites.ids]
    for name, values in numbers.items():
        if np.nansum(values):
            columns[name] = np.where(values < 100, values.round(2), values.round())
    # Open sites first, then those that close, and the busiest first among each.
    order = np.lexsort((-figures.load[MODE], moves == "", ~opened))
    return pd.DataFrame(columns, index=sites.ids).iloc[order]
