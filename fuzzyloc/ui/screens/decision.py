"""What Result and Compare both start with: the decision, its map, and why it pays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import Verdict, differences
from fuzzyloc.present.wording.assumptions import solver_notes
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Scenario
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import plan_view, text
from fuzzyloc.ui.widgets.button import button


def say(verdict: Verdict, plan: Plan) -> None:
    # Only a gain or a loss on the goal stands out, and it is the first line and the first card.
    bold = int(bool(verdict.cards and verdict.cards[0].tone))
    lead, rest = " ".join(verdict.lines[:bold]), " ".join(verdict.lines[bold:])
    plan_view.headline(verdict.headline, rest, lead=lead)
    plan_view.warnings([*verdict.warnings, *solver_notes(plan)], plan.instance.caveats)


def stage(verdict: Verdict, draw_map: Callable[[], None]) -> None:
    """The map, with the figures beside it where there is room and else below."""
    with st.container(key="stage"):
        draw_map()
        items = (
            f'<div class="{card.tone}" title="{escape(card.help)}"><dt>{escape(card.label)}</dt>'
            f"<dd><b>{escape(card.value)}</b><span>{escape(card.below)}</span></dd></div>"
            for card in verdict.cards
        )
        st.html(f'<dl class="fl-figures">{"".join(items)}</dl>')


def chart_grid(name: str, charts: Mapping[str, Any]) -> None:
    if not charts:
        return
    with st.container(key=f"charts-{name}"):
        for title, chart in charts.items():
            with st.container(gap=None):
                st.markdown(f"#### {text.plain(title)}", anchors=False)
                plan_view.chart(chart)


def reasons(plan: Plan, charts: Mapping[str, Any]) -> None:
    chart_grid("change", charts)
    if risks := wording.risks(plan):
        st.markdown(f"#### Risks\n{text.bullets(risks)}", anchors=False)


def offer_like_for_like(view: View, variant: Scenario, baseline: Plan, plan: Plan) -> None:
    """Where two plans stand on different data, give every scenario that of `variant`."""
    names = what_if.unlike(view.study, variant)
    if not names or not any(one.alters_data for one in differences(baseline, plan)):
        return

    def apply(chosen: list[str]) -> None:
        attempt(view.workspace.update, lambda now: what_if.applied_to_all(now, chosen, variant))
        view.workspace.bring_up_to_date()

    titles = {name: str(Settings.model_fields[name].title) for name in names if name != "tables"}
    choices = {f"“{titles[name]}”" if name in titles else "the tables": [name] for name in names}
    with st.container(key="like-for-like"):
        if len(choices) == 1:
            label = f"Apply {next(iter(choices))} to all scenarios and solve again"
            button(label, icon=":material/balance:", on_click=apply, args=(names,))
            return
        choices = {"All that differs": names} | {f"Only {k}": v for k, v in choices.items()}
        st.menu_button(
            "Apply to all scenarios and solve again",
            list(choices),
            key="apply-to-all",
            icon=":material/balance:",
            on_click=lambda: apply(choices.get(st.session_state["apply-to-all"], [])),
        )
