"""A Folium map in the page, with no network. Panning it reruns nothing."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import folium
import streamlit as st

from fuzzyloc.present import maps


def show(
    title: str,
    version: str,
    draw: Callable[[], folium.Map],
    on_site: Callable[[str, str], None] | None = None,
    on_point: Callable[[float, float], None] | None = None,
) -> None:
    """`version` names what `draw` draws. `on_site` gets a site's id and its chosen status."""
    key = "map-" + title.lower().replace(" ", "-")

    def chosen() -> None:
        site = st.session_state[key].get("site")
        if on_site and isinstance(site, dict):
            on_site(str(site.get("id")), str(site.get("status")))

    data = {"title": title, "html": _html(f"{title}:{version}", draw)}
    _component()(key=key, data=data, on_site_change=chosen)


@st.cache_resource(show_spinner="Drawing the map", max_entries=24)
def _html(version: str, _draw: Callable[[], folium.Map]) -> str:
    return maps.html(_draw())


@st.cache_resource(show_spinner=False, scope="session")
def _component() -> Any:
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return st.components.v2.component("fuzzyloc_map", js=script, isolate_styles=False)
