"""The Risk screen: the stress test and the three trade-offs, each one click away."""

from __future__ import annotations

from html import escape

import streamlit as st

from fuzzyloc.analysis.options import StressOptions, TradeOffOptions
from fuzzyloc.present.analysis import TITLES
from fuzzyloc.studies import answers
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.studies.study import ANALYSES, Question
from fuzzyloc.ui.screens import analysis_view
from fuzzyloc.ui.sidebar import form
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.button import button

# The options that each question has of its own, and their steps.
_OPTIONS: dict[Question, dict[str, float]] = {
    "stress": {"samples": 500, "correlation": 0.1, "seed": 1},
    "overload": {"overload": 5.0},
}
_FIELDS = StressOptions.model_fields | TradeOffOptions.model_fields


def show(view: View) -> None:
    variant = view.variant
    answered = [question for question in ANALYSES if question in variant.results]
    shown = st.session_state.get("question") or next(iter(answered), None)
    with st.container(key="questions"):
        for column, question in zip(st.columns(4, gap="xsmall"), ANALYSES, strict=True):
            with column:
                _card(view, question, question == shown)
    with st.container(key="notices-risk"):
        if view.problems:
            text.problems(view.problems)
        if shown:
            _notices(view, shown)
    if shown in answered:
        analysis_view.show(view, shown)
    elif not shown:
        st.caption("What you run here is saved with the study, and joins the report.")
    if shown in _OPTIONS:
        _options(view, shown)


def _card(view: View, question: Question, shown: bool) -> None:
    title, about = TITLES[question]
    running = (view.variant.id, question) in view.jobs
    fresh = view.variant.answered(question) and not answers.other_layout(view.variant, question)

    def press() -> None:
        st.session_state["question"] = question
        if not running and (shown or not fresh):
            _run(view, question)

    label = "Running" if running else "Run" if not fresh else "Run again" if shown else "Show"
    with st.container(key=f"question-{question}{'-shown' * shown}", border=True, height="stretch"):
        st.html(f"<b>{escape(title)}</b><br><small>{escape(about)}</small>")
        button(
            label,
            key=f"run-{question}",
            icon=":material/visibility:" if label == "Show" else ":material/play_arrow:",
            disabled=view.instance is None,
            on_click=press,
        )


def _run(view: View, question: Question) -> None:
    if not form.unsettled(view.variant.id):
        options = {name: _value(view, question, name) for name in _OPTIONS.get(question, ())}
        view.workspace.ask(view.variant.id, question, **options)


def _value(view: View, question: Question, name: str) -> float:
    result = view.variant.results.get(question)
    last = result.options.get(name) if result else None
    return st.session_state.get(f"own-{name}", _FIELDS[name].default if last is None else last)


def _notices(view: View, question: Question) -> None:
    variant = view.variant
    if failure := view.workspace.failures.get((variant.id, question)):
        text.problems(failure.splitlines())
    if variant.stale(question):
        changes = describe(variant.inputs, variant.results[question].inputs, view.outline)
        st.warning(f"**This result is stale.** {text.plain(changes)}. Run it again.")
    elif answers.other_layout(variant, question):
        st.warning("**This result is stale.** The plan has other sites now. Run it again.")


def _options(view: View, question: Question) -> None:
    with st.form(f"options-{question}"), st.container(horizontal=True, vertical_alignment="bottom"):
        for name, step in _OPTIONS[question].items():
            st.number_input(
                str(_FIELDS[name].title),
                value=type(step)(_value(view, question, name)),
                step=step,
                key=f"own-{name}",
                help=text.plain(str(_FIELDS[name].description)),
                width=200,
            )
        st.form_submit_button("Run with these", on_click=_run, args=(view, question))
