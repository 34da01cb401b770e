"""The page's building blocks: text, messages, buttons, downloads, tables, charts and the map.

Streamlit reads labels and messages as Markdown. So users' text goes through `as_markdown`, or
through `escape` where we write HTML.
"""

from __future__ import annotations

import contextlib
import copy
import itertools
import math
import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import folium
import pandas as pd
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import add_script_run_ctx, get_script_run_ctx

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.words import counted
from fuzzyloc.messages import Level, Message
from fuzzyloc.present import maps, wording
from fuzzyloc.present.messages import for_page
from fuzzyloc.present.wording.tables import Cell, TextTable
from fuzzyloc.ui.state import widget_value

ASSETS = Path(__file__).with_name("assets")
# The last few downloads are held under these names in turn; see `download`.
_DOWNLOAD_SLOTS = itertools.cycle(range(4))


def as_markdown(text: str) -> str:
    """Markdown that shows as exactly this text."""
    # Links, emoji, icons and arrows are found after escapes are read. A joiner stops them unseen.
    text = re.sub(
        r"(?<=:)(?=\S)|(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", "\N{WORD JOINER}", text
    )
    # A screen reader speaks a label's backslashes, so the harmless % and comma get none.
    return re.sub(r"[!-$&-+\-./:-@\[-`{-~]", r"\\\g<0>", text).replace("\n", "  \n")


def worded(*messages: str) -> str:
    """Messages as one paragraph of Markdown, with each option named as its control is."""
    return as_markdown(" ".join(map(for_page, messages)))


def bullets(messages: Iterable[str]) -> str:
    """Messages as a Markdown list."""
    return "\n".join(f"- {worded(message)}" for message in messages)


def show_problems(problems: Iterable[str]) -> None:
    """Show errors in one red box."""
    problems = list(problems)
    text = worded(problems[0]) if len(problems) == 1 else bullets(problems)
    st.error(text, icon=":material/error:")


def show_warnings(messages: Iterable[str], caveats: Iterable[Message] = ()) -> None:
    """Show warnings, and below them more quietly those that are `caveats` on the data.

    A caveat that is too long for its line unfolds on a click. One that changes every figure, such
    as demand that was left out, stays a warning.
    """
    quiet = {caveat for caveat in caveats if caveat.level is not Level.WARNING}
    warnings, folded = [], []
    for message in messages:
        text = escape(for_page(message))
        if message in quiet:
            folded.append(f"<details><summary>{text}</summary></details>")
        else:
            warnings.append(text)
    lists = [
        f'<ul class="{style}" role="note"><li>{"<li>".join(items)}</ul>'
        for style, items in (("fl-warnings", warnings), ("fl-warnings fl-caveats", folded))
        if items
    ]
    if lists:
        st.html("".join(lists))


def headline(sentence: str, more: str = "", *, lead: str = "") -> None:
    """Show a screen's first line, with `more` below it. `lead` stands in bold before `more`."""
    below = (f"<b>{escape(lead)}</b> " if lead else "") + escape(more)
    st.html(f'<div class="fl-headline"><h2>{escape(sentence)}</h2><p>{below}</p></div>')


def overline(words: str) -> None:
    """Show a small heading in capitals."""
    st.html(f'<div class="fl-group">{escape(words)}</div>')


@contextlib.contextmanager
def notice(name: str, markdown: str, *, quiet: bool = False) -> Iterator[None]:
    """Show one line of news. The buttons drawn inside the block stand at its end."""
    key = f"{'aside' if quiet else 'alert'}-{name}"
    with st.container(key=key, horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(markdown, width="stretch")
        yield


def size_sentence(instance: Instance) -> str:
    """How many customers, sites and sources an instance has."""
    counts = [
        counted(len(instance.customers), "customer"),
        counted(len(instance.sites), "possible site"),
    ]
    if instance.sources:
        counts.append(counted(len(instance.sources), "source"))
    return f"{wording.listing(counts)}."


def button(
    label: str, *, on_click: Callable[..., object], args: tuple[Any, ...] = (), **options: Any
) -> None:
    """Show a button that acts at most once each time it is drawn. Use it in place of `st.button`.

    While a job runs, the timer of its progress line can send a press a second time.
    """
    lock = threading.Lock()  # the two presses arrive on two threads
    acted = False

    def act_once() -> None:
        nonlocal acted
        with lock:
            if not acted:
                on_click(*args)
                acted = True  # only now: Streamlit may break off the first to run the second

    st.button(label, on_click=act_once, **options)


def menu(
    label: str, choices: Iterable[str], key: str, on_pick: Callable[[str], object], **style: Any
) -> None:
    """Show a button that opens a list, and call `on_pick` with the item that is picked."""

    def picked() -> None:
        on_pick(widget_value(key) or "")

    st.menu_button(label, list(choices), key=key, on_click=picked, **style)


def download(label: str, make: Callable[[], bytes], name: str, mime: str, **style: Any) -> None:
    """Show a button for a file that `make` writes only when the button is pressed.

    Streamlit drops such a file after two script runs, of any browser, and a job's progress makes
    four a second. So that it is still there when the browser fetches it, the last few files are
    also held in the name of a session that never ends.
    """
    endless_session = copy.copy(get_script_run_ctx())
    if endless_session:
        endless_session.session_id = "downloads"

    def make_and_hold() -> bytes:
        data = make()
        if runtime.exists():
            held = data, mime, str(next(_DOWNLOAD_SLOTS)), name, True
            thread = threading.Thread(target=runtime.get_instance().media_file_mgr.add, args=held)
            add_script_run_ctx(thread, endless_session).start()
            thread.join()
        return data

    st.download_button(label, make_and_hold, name, mime, on_click="ignore", **style)


def show_table(table: TextTable | pd.DataFrame) -> None:
    """Show a short table of text that wraps, and that a screen reader can read."""
    shown = table if isinstance(table, TextTable) else TextTable.from_frame(table)
    styles = [
        ' class="number"' if column and _mostly_numbers([row[column] for row in shown.rows]) else ""
        for column in range(len(shown.headings))
    ]

    def html_row(tag: str, cells: Iterable[Cell]) -> str:
        parts = []
        for style, cell in zip(styles, cells, strict=True):
            remark = f" <small>{escape(cell.remark)}</small>" if cell.remark else ""
            parts.append(f"<{tag}{style}>{escape(cell.text)}{remark}</{tag}>")
        return f"<tr>{''.join(parts)}"

    head = html_row("th", map(Cell, shown.headings))
    body = "".join(html_row("td", row) for row in shown.rows)
    st.html(f'<div class="fl-table"><table><thead>{head}<tbody>{body}</table></div>')


def _mostly_numbers(cells: list[Cell]) -> bool:
    """Whether most cells are empty or start with a number, perhaps after a sign or a currency."""
    return 2 * sum(bool(re.match(r"\W{0,3}\d|$", cell.text)) for cell in cells) > len(cells)


def show_chart(chart: Any, **options: Any) -> None:
    """Show an Altair chart as wide as its box. By default its axes would eat into its height."""
    fitted = chart.properties(autosize={"type": "fit-x", "contains": "padding"})
    st.altair_chart(fitted, theme=None, width="stretch", **options)


def show_charts(name: str, charts: Mapping[str, Any]) -> None:
    """Show charts side by side, each under its title. `name` keeps two such grids apart."""
    if not charts:
        return
    with st.container(key=f"charts-{name}"):
        for title, chart in charts.items():
            with st.container(gap=None):
                st.markdown(f"#### {as_markdown(title)}", anchors=False)
                show_chart(chart)


def show_map(
    title: str,
    version: str,
    draw: Callable[[], folium.Map],
    on_site: Callable[[str, str], None] | None = None,
    on_point: Callable[[float, float], None] | None = None,
) -> None:
    """Show a Folium map, which needs no network. Panning it reruns nothing.

    Args:
        title: The map's name for a screen reader.
        version: A text that changes whenever `draw` would draw something else.
        draw: Makes the map. It is called once for each version.
        on_site: Called with a site's id and the status that was chosen for it on the map.
        on_point: If given, a click on the ground offers to add a candidate, and this is called
            with its x and y (longitude and latitude).
    """
    key = "map-" + title.lower().replace(" ", "-")

    def site_chosen() -> None:
        site = widget_value(key).get("site")
        if on_site and isinstance(site, dict):
            on_site(str(site.get("id")), str(site.get("status")))

    def point_chosen() -> None:
        match widget_value(key).get("point"):
            case {"x": int(x) | float(x), "y": int(y) | float(y)} if math.isfinite(x + y):
                if on_point:
                    on_point(float(x), float(y))

    data = {
        "title": title,
        "html": _map_html(f"{title}:{version}", draw),
        "points": on_point is not None,
        "tiles": os.environ.get("FUZZYLOC_TILES") or maps.TILES,
    }
    _map_component()(key=key, data=data, on_site_change=site_chosen, on_point_change=point_chosen)


@st.cache_resource(show_spinner="Drawing the map", max_entries=24)
def _map_html(version: str, _draw: Callable[[], folium.Map]) -> str:
    """The map as a document. The underscore tells Streamlit to cache it by `version` alone."""
    return maps.html(_draw())


@st.cache_resource(show_spinner=False, scope="session")
def _map_component() -> Any:
    """The frame that holds a map, and passes its clicks to the page."""
    script = (ASSETS / "map_frame.js").read_text(encoding="utf-8")
    return st.components.v2.component("fuzzyloc_map", js=script, isolate_styles=False)
