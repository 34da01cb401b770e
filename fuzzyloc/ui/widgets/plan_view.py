"""The parts of a plan that more than one screen shows."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.words import counted
from fuzzyloc.present import wording
from fuzzyloc.present.wording.cells import Cell, Table
from fuzzyloc.ui.widgets import text


def headline(sentence: str, more: str = "", *, lead: str = "") -> None:
    """`lead` stands out at the start of the lines below."""
    below = (f"<b>{escape(lead)}</b> " if lead else "") + escape(more)
    st.html(f'<div class="fl-headline"><h2>{escape(sentence)}</h2><p>{below}</p></div>')


def overline(words: str) -> None:
    st.html(f'<div class="fl-group">{escape(words)}</div>')


def warnings(lines: Iterable[str], caveats: Iterable[str] = ()) -> None:
    """Caveats on the data are quieter, and one that is too long for its line unfolds on a click."""
    shown = list(map(text.worded, lines))
    # Demand that was left out changes every figure, and stays a warning.
    folding = {text.worded(caveat) for caveat in caveats if "--drop-incomplete" not in caveat}
    lists = {
        "fl-warnings": [escape(line) for line in shown if line not in folding],
        "fl-warnings fl-caveats": [
            f"<details><summary>{escape(line)}</summary></details>"
            for line in shown
            if line in folding
        ],
    }
    if shown:
        st.html(
            "".join(
                f'<ul class="{style}" role="note"><li>{"<li>".join(items)}</ul>'
                for style, items in lists.items()
                if items
            )
        )


@contextlib.contextmanager
def notice(name: str, markdown: str, *, quiet: bool = False) -> Iterator[None]:
    """One line, with what can be done about it at its end."""
    key = f"{'aside' if quiet else 'alert'}-{name}"
    with st.container(key=key, horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(markdown, width="stretch")
        yield


def size(instance: Instance) -> str:
    parts = {"customer": instance.customers, "possible site": instance.sites}
    counts = [counted(len(places), noun) for noun, places in parts.items()]
    counts += [counted(len(instance.sources), "source")] if instance.sources else []
    return f"{wording.listing(counts)}."


def table(given: Table | pd.DataFrame) -> None:
    """A short table of text that wraps, and that a screen reader can read."""
    shown = given if isinstance(given, Table) else Table.from_frame(given)
    styles = [
        ' class="number"'
        if position and _numbers([row[position].text for row in shown.rows])
        else ""
        for position in range(len(shown.headings))
    ]

    def row(tag: str, cells: Iterable[Cell]) -> str:
        return "<tr>" + "".join(
            f"<{tag}{style}>{escape(cell.text)}"
            + (f" <small>{escape(cell.remark)}</small>" if cell.remark else "")
            + f"</{tag}>"
            for style, cell in zip(styles, cells, strict=True)
        )

    head, body = row("th", map(Cell, shown.headings)), "".join(row("td", r) for r in shown.rows)
    st.html(f'<div class="fl-table"><table><thead>{head}<tbody>{body}</table></div>')


def _numbers(cells: list[str]) -> bool:
    """Whether most start with a number, perhaps after a sign or a currency."""
    return 2 * sum(bool(re.match(r"\W{0,3}\d|$", cell)) for cell in cells) > len(cells)


def chart(drawn: Any, **options: Any) -> None:
    """As wide as its box and as tall as it needs. By default the axes would eat into its height."""
    fitted = drawn.properties(autosize={"type": "fit-x", "contains": "padding"})
    st.altair_chart(fitted, theme=None, width="stretch", **options)
