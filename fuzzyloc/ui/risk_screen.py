"""The Risk screen: the stress test and the three trade-offs, each one click away."""

from __future__ import annotations

from html import escape

import streamlit as st

from fuzzyloc.analysis import TradeOff
from fuzzyloc.analysis.options import StressOptions, TradeOffOptions
from fuzzyloc.present import maps, wording
from fuzzyloc.present.analysis import TITLES, labels, sections
from fuzzyloc.present.wording.tables import Section
from fuzzyloc.studies import results, what_if
from fuzzyloc.studies.study import ANALYSES, Question
from fuzzyloc.studies.what_if import describe
from fuzzyloc.ui import widgets
from fuzzyloc.ui.state import Screen, go_to, set_widget_value, state, widget_value
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown, button, worded

# The options that an analysis has of its own, and what the plus and minus of each box add.
_OPTION_STEPS: dict[Question, dict[str, float]] = {
    "stress": {"samples": 500, "correlation": 0.1, "seed": 1},
    "overload": {"overload": 5.0},
}
_OPTIONS = StressOptions.model_fields | TradeOffOptions.model_fields


def show(view: View) -> None:
    """Draw the Risk screen: a card for each analysis, and the result of the chosen one."""
    answered = [question for question in ANALYSES if question in view.scenario.results]
    shown = state().shown_analysis or next(iter(answered), None)
    with st.container(key="questions"):
        columns = st.columns(len(ANALYSES), gap="xsmall")
        for column, question in zip(columns, ANALYSES, strict=True):
            with column:
                _show_card(view, question, is_shown=question == shown)
    with st.container(key="notices-risk"):
        if view.problems:
            widgets.show_problems(view.problems)
        if shown:
            _show_notices(view, shown)
    if shown in answered:
        _show_analysis(view, shown)
    elif not shown:
        st.caption("What you run here is saved with the study, and joins the report.")
    if shown in _OPTION_STEPS:
        _show_options(view, shown)


def _show_card(view: View, question: Question, *, is_shown: bool) -> None:
    """Show one analysis's card, whose button runs it or shows its result."""
    scenario, (title, about) = view.scenario, TITLES[question]
    running = (scenario.id, question) in view.jobs
    fresh = scenario.answered(question) and not results.tested_other_layout(scenario, question)
    only_shows = fresh and not is_shown and not running

    def press() -> None:
        state().shown_analysis = question
        if not running and not only_shows:
            _run(view, question)

    if running:
        label = "Running"
    elif only_shows:
        label = "Show"
    else:
        label = "Run again" if fresh else "Run"
    key = f"question-{question}-shown" if is_shown else f"question-{question}"
    with st.container(key=key, border=True, height="stretch"):
        st.html(f"<b>{escape(title)}</b><br><small>{escape(about)}</small>")
        button(
            label,
            key=f"run-{question}",
            icon=":material/visibility:" if only_shows else ":material/play_arrow:",
            disabled=view.instance is None,
            on_click=press,
        )


def _run(view: View, question: Question) -> None:
    """Start an analysis with its own options, unless the side bar's values clash."""
    if not view.draft.problems:
        names = _OPTION_STEPS.get(question, ())
        options = {name: _option_value(view, question, name) for name in names}
        view.workspace.ask(view.scenario.id, question, **options)


def _option_value(view: View, question: Question, name: str) -> float:
    """An analysis's option as it was typed, or else as it was last run, or else its default."""
    result = view.scenario.results.get(question)
    last = result.options.get(name) if result else None
    return widget_value(f"own-{name}", _OPTIONS[name].default if last is None else last)


def _show_options(view: View, question: Question) -> None:
    """Show the boxes for an analysis's own options, and the button that runs it with them."""
    with st.form(f"options-{question}"), st.container(horizontal=True, vertical_alignment="bottom"):
        for name, step in _OPTION_STEPS[question].items():
            st.number_input(
                str(_OPTIONS[name].title),
                value=type(step)(_option_value(view, question, name)),
                step=step,
                key=f"own-{name}",
                help=as_markdown(str(_OPTIONS[name].description)),
                width=200,
            )
        st.form_submit_button("Run with these", on_click=_run, args=(view, question))


def _show_notices(view: View, question: Question) -> None:
    """Say if the analysis failed, or if its result is stale."""
    scenario = view.scenario
    if failure := view.workspace.failures.get((scenario.id, question)):
        widgets.show_problems(failure)
    if scenario.stale(question):
        changed = describe(scenario.inputs, scenario.results[question].inputs, view.last_instance)
        st.warning(f"**This result is stale.** {as_markdown(changed)}. Run it again.")
    elif results.tested_other_layout(scenario, question):
        st.warning("**This result is stale.** The plan has other sites now. Run it again.")


def _show_analysis(view: View, question: Question) -> None:
    """Show a stress test or a trade-off, section by section."""
    result = results.analysis(view.scenario, question)
    if not result.found:
        widgets.show_problems([result.reason or ""])
        return
    for number, section in enumerate(sections(result)):
        widgets.headline(section.title)
        st.markdown("\n\n".join(map(worded, [*section.paragraphs, section.advice])))
        if number == 0 and isinstance(result, TradeOff):
            _show_trade_off(view, question, result, section)
        elif section.chart is not None:
            widgets.show_chart(section.chart)
        if section.table is not None:
            widgets.show_table(section.table)
    st.caption(worded(*result.notes))


def _show_trade_off(view: View, question: Question, result: TradeOff, section: Section) -> None:
    """Show a trade-off's chart, and beside it the map of the plan whose point is picked."""
    version, names = results.version(view.scenario, question), labels(result)
    found = [index for index, plan in enumerate(result.plans) if plan.found]
    chart_key, list_key = f"chart-{version[:12]}", f"picked-{version[:12]}"

    def picked() -> None:
        for point in widget_value(chart_key)["selection"]["pick"]:
            if point.get("plan") in found:
                set_widget_value(list_key, int(point["plan"]))

    left, right = st.columns(2, gap="medium")
    with left, st.container(key="trade-off"):
        if section.chart is not None:
            widgets.show_chart(
                section.chart, key=chart_key, on_select=picked, selection_mode="pick"
            )
        index = st.selectbox(
            "Click a point, or choose here", found, format_func=names.__getitem__, key=list_key
        )
    plan, name = result.plans[index], names[index]

    def make_scenario() -> None:
        view.workspace.update(lambda study: what_if.with_layout(study, name, plan))
        view.workspace.ask(view.workspace.study.active)
        go_to(Screen.RESULT)

    with right:
        st.markdown(f"**{as_markdown(name)}.** {as_markdown(wording.headline(plan))}")
        widgets.show_map("Picked plan", f"{version}-{index}", lambda: maps.draw(plan))
    # An overloaded layout is no plan of the scenario, and a stale one may name sites that are gone.
    if question != "overload" and not view.scenario.stale(question):
        with left:
            button("Make a scenario of this layout", icon=":material/add:", on_click=make_scenario)
