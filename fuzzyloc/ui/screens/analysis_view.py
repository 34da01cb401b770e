"""A stress test or a trade-off. Picking a point of a trade-off shows that plan's map."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.analysis import TradeOff
from fuzzyloc.present import maps, wording
from fuzzyloc.present.analysis import labels, sections
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.studies import answers
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Question
from fuzzyloc.ui.view import View, go
from fuzzyloc.ui.widgets import map_frame, plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View, question: Question) -> None:
    result = answers.analysis(view.variant, question)
    if not result.found:
        text.problems([result.reason or ""])
        return
    for number, section in enumerate(sections(result)):
        _introduce(section)
        if number == 0 and isinstance(result, TradeOff):
            _pick(view, question, result, section)
        elif section.chart is not None:
            plan_view.chart(section.chart)
        if section.table is not None:
            plan_view.table(section.table)
    st.caption(text.message(" ".join(result.notes)))


def _introduce(section: Section) -> None:
    plan_view.headline(section.title)
    st.markdown("\n\n".join(map(text.message, [*section.paragraphs, section.advice])))


def _pick(view: View, question: Question, result: TradeOff, section: Section) -> None:
    version, names = answers.version(view.variant, question), labels(result)
    found = [index for index, plan in enumerate(result.plans) if plan.found]
    chart_key, key = f"chart-{version[:12]}", f"picked-{version[:12]}"

    def picked() -> None:
        for point in st.session_state[chart_key]["selection"]["pick"]:
            if point.get("plan") in found:
                st.session_state[key] = int(point["plan"])

    left, right = st.columns(2, gap="medium")
    with left, st.container(key="trade-off"):
        if section.chart is not None:
            plan_view.chart(section.chart, key=chart_key, on_select=picked, selection_mode="pick")
        index = st.selectbox(
            "Click a point, or choose here", found, format_func=names.__getitem__, key=key
        )
    plan = result.plans[index]

    def keep() -> None:
        view.workspace.update(lambda study: what_if.with_layout(study, names[index], plan))
        view.workspace.ask(view.workspace.study.active)
        go("Result")

    with right:
        st.markdown(f"**{text.plain(names[index])}.** {text.plain(wording.headline(plan))}")
        map_frame.show("Picked plan", f"{version}-{index}", lambda: maps.draw(plan))
    # An overloaded layout is no plan of the scenario, and a stale one may name sites that are gone.
    if question != "overload" and not view.variant.stale(question):
        with left:
            button("Make a scenario of this layout", icon=":material/add:", on_click=keep)
