"""Beside a plan: what its goal gives up, and what has changed since the last one."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import changes
from fuzzyloc.present.comparison.decision import main_change
from fuzzyloc.studies import answers
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.studies.study import Scenario
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View, plan: Plan) -> Scenario | None:
    """Returns the scenario as it was last solved, if the map is to show the change from it."""
    if view.variant.stale():
        return None
    for other in answers.alternatives(view.variant):
        _offer(view, plan, other)
    return _since(view, plan)


def _offer(view: View, plan: Plan, other: Plan) -> None:
    kind = "cheaper" if what_if.seeks_less_cost(other, plan.settings) else "safer"
    with plan_view.notice(kind, text.plain(wording.gives_up(plan, other))):
        button(
            f"Show the {kind} network",
            icon=":material/arrow_forward:",
            type="tertiary",
            on_click=view.workspace.take_up,
            args=(other,),
        )


def _since(view: View, plan: Plan) -> Scenario | None:
    variant, baseline = view.variant, answers.baseline(view.study)
    if (last := answers.earlier(variant)) is None or not (before := answers.plan(last)).found:
        return None
    if baseline and baseline.results["plan"] == last.results["plan"]:
        return None  # the first lines say just that
    what = describe(variant.inputs, last.results["plan"].inputs, plan.instance)
    result = main_change(before, "the last plan", plan)
    said = text.plain(f"({what}). {changes(before, plan).sentence} {result}")
    with plan_view.notice("since", f"**Since the last solve** {said}", quiet=True):
        shown = st.toggle("On the map", key=f"since-{answers.version(variant)[:12]}")
        button(
            "Dismiss",
            key="drop-since",
            icon=":material/close:",
            type="tertiary",
            on_click=view.workspace.update,
            args=(lambda study: study.updated(variant.id, earlier=None),),
        )
    return last if shown else None
