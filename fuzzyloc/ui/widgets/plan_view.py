"""The parts of a plan that more than one screen shows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present import wording

_MOST_CARDS = 5


def headline(sentence: str, more: str = "") -> None:
    st.html(f'<div class="fl-headline"><h2>{escape(sentence)}</h2><p>{escape(more)}</p></div>')


def key_figures(plan: Plan) -> None:
    figures = wording.card_figures(plan)[:_MOST_CARDS]
    cards((figure.label, figure.value, figure.range, figure.help) for figure in figures)


def cards(figures: Iterable[tuple[str, str, str, str]]) -> None:
    """Each has a label, a value, a line below it and a tooltip."""
    items = (
        f'<div title="{escape(help)}"><dt>{escape(label)}</dt>'
        f"<dd><b>{escape(value)}</b><span>{escape(below)}</span></dd></div>"
        for label, value, below, help in figures
    )
    st.html(f'<dl class="fl-figures">{"".join(items)}</dl>')


def table(frame: pd.DataFrame, *, index: bool = False) -> None:
    """A short table of text that wraps, and that a screen reader can read."""
    columns = [(str(name), [str(cell) for cell in cells]) for name, cells in frame.items()]
    if index:
        columns.insert(0, ("", [str(label) for label in frame.index]))
    styles = [
        ' class="number"' if position and _numbers(cells) else ""
        for position, (_, cells) in enumerate(columns)
    ]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(styles, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in pairs)

    head = row("th", (name for name, _ in columns))
    body = "".join(row("td", cells) for cells in zip(*(c for _, c in columns), strict=True))
    st.html(f'<div class="fl-table"><table><thead>{head}<tbody>{body}</table></div>')


def _numbers(cells: list[str]) -> bool:
    """Whether most start with a number, perhaps after a sign or a currency."""
    return 2 * sum(bool(re.match(r"\W{0,3}\d|$", cell)) for cell in cells) > len(cells)


def chart(drawn: Any, **options: Any) -> None:
    """As wide as its box and as tall as it needs. By default the axes would eat into its height."""
    fitted = drawn.properties(autosize={"type": "fit-x", "contains": "padding"})
    st.altair_chart(fitted, theme=None, width="stretch", **options)
