"""What the Result and Compare screens both start with: the decision, its map, and why it pays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import FirstLines, differences
from fuzzyloc.present.comparison.input_changes import factor_differences
from fuzzyloc.present.options import option_label
from fuzzyloc.present.wording.assumptions import notes_on_the_plan
from fuzzyloc.studies import what_if
from fuzzyloc.studies.study import Scenario
from fuzzyloc.ui import widgets
from fuzzyloc.ui.view import View, attempt


def show_first_lines(first_lines: FirstLines, plan: Plan) -> None:
    """Show the headline, the sentences below it, and the warnings."""
    # Only a gain or a loss on the goal stands out, and it is the first line and the first card.
    bold_lines = 1 if first_lines.cards and first_lines.cards[0].tone else 0
    lead, rest = " ".join(first_lines.lines[:bold_lines]), " ".join(first_lines.lines[bold_lines:])
    widgets.headline(first_lines.headline, rest, lead=lead)
    widgets.show_warnings([*first_lines.warnings, *notes_on_the_plan(plan)], plan.instance.caveats)


def show_map_and_figures(first_lines: FirstLines, show_map: Callable[[], None]) -> None:
    """Show the map, with the cards of figures beside it where there is room and else below."""
    with st.container(key="stage"):
        show_map()
        cards = (
            f'<div class="{card.tone}" title="{escape(card.help)}"><dt>{escape(card.label)}</dt>'
            f"<dd><b>{escape(card.value)}</b><span>{escape(card.below)}</span></dd></div>"
            for card in first_lines.cards
        )
        st.html(f'<dl class="fl-figures">{"".join(cards)}</dl>')


def show_charts_and_risks(plan: Plan, charts: Mapping[str, Any]) -> None:
    """Show the charts of what changes from the baseline, and the plan's risks."""
    widgets.show_charts("change", charts)
    if risks := wording.risks(plan):
        st.markdown(f"#### Risks\n{widgets.bullets(risks)}", anchors=False)


def offer_like_for_like(view: View, scenario: Scenario, baseline: Plan, plan: Plan) -> None:
    """Where two plans rest on different data, offer to give every scenario that of this one."""
    names = what_if.differing_assumptions(view.study, scenario)
    if not names:
        return
    costs_unlike = any(difference.alters_data for difference in differences(baseline, plan))
    if not (costs_unlike or factor_differences(baseline, plan)):
        return

    def apply(chosen: list[str]) -> None:
        attempt(view.workspace.update, lambda now: what_if.applied_to_all(now, chosen, scenario))
        view.workspace.bring_up_to_date()

    def label(name: str) -> str:
        return "the tables" if name == "tables" else f"“{option_label(name)}”"

    icon = ":material/balance:"
    with st.container(key="like-for-like"):
        if len(names) == 1:
            words = f"Apply {label(names[0])} to all scenarios and solve again"
            widgets.button(words, icon=icon, on_click=apply, args=(names,))
            return
        choices = {"All that differs": names} | {f"Only {label(name)}": [name] for name in names}
        widgets.menu(
            "Apply to all scenarios and solve again",
            choices,
            "apply-to-all",
            lambda picked: apply(choices.get(picked, [])),
            icon=icon,
        )
