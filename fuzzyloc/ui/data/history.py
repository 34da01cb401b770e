"""An order history: the total of each period, and the three cases that were drawn from them."""

from __future__ import annotations

from typing import Any

import numpy as np
import streamlit as st

from fuzzyloc.domain.instance import History, Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS
from fuzzyloc.present import charts, palette, wording
from fuzzyloc.ui.sidebar import controls
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import plan_view

_HEIGHT = 190


def show(view: View) -> None:
    instance = view.instance
    if instance is None or (history := instance.history) is None:
        return
    period = instance.period or "period"
    left, right = st.columns([3, 1], vertical_alignment="bottom")
    about = "The dashed lines are the totals of the three cases."
    if sum(history.counted) < 2:
        about = "Choose a shorter period to get a low and a high case."
    elif np.ptp(instance.customers.demand.sum(axis=1)) == 0:
        about = "The three cases have the same total."
    elif not all(history.counted):
        about += " A grey bar covers too little of its period, and is left out."
    left.markdown(f"**Demand per {period}.** {about}")
    with right:
        controls.show(Form(view, "history-"), "period")
    if len(history.labels) > 1:
        plan_view.chart(chart(instance, history, view.variant.inputs.settings))


def chart(instance: Instance, history: History, settings: Settings) -> Any:
    import altair as alt

    totals = instance.customers.demand.sum(axis=1).tolist()
    named = dict(zip(CORNER_WORDS, totals, strict=True))
    if totals[0] == totals[2]:
        named = {"demand": totals[1]}
    # Labels of cases that lie close together make room for each other.
    room = 14 / _HEIGHT * max(*history.totals, *totals)
    beside = min(totals[0], totals[1] - room), totals[1], max(totals[2], totals[1] + room)
    cases = [
        {"total": total, "at": at, "label": f"{word.capitalize()} {wording.number(total)}"}
        for (word, total), at in zip(named.items(), beside[len(named) == 1 :], strict=False)
    ]
    rows = zip(history.labels, history.totals, history.counted, strict=True)
    periods = [{"period": label, "total": total, "counted": used} for label, total, used in rows]
    axis = alt.Axis(labelAngle=0, labelOverlap="greedy", labelSeparation=12, ticks=False)
    bars = (
        alt.Chart(alt.InlineData(values=periods))
        .mark_bar()
        .encode(
            x=alt.X("period:N", sort=None, title=None, axis=axis),
            y=alt.Y("total:Q", title=settings.demand_unit or None, axis=alt.Axis(tickCount=4)),
            color=alt.condition("datum.counted", alt.value(palette.SOFT), alt.value(palette.RULE)),
            tooltip=["period:N", alt.Tooltip("total:Q", format=",.0f")],
        )
    )
    marked = alt.Chart(alt.InlineData(values=cases))
    lines = marked.mark_rule(color=palette.INK, strokeDash=[4, 3]).encode(y="total:Q")
    words = marked.mark_text(align="left", dx=6, x="width").encode(y="at:Q", text="label:N")
    return charts.styled((bars + lines + words).properties(height=_HEIGHT))
