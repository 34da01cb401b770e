"""A Folium map in the page, with no network. Panning it reruns nothing."""

from __future__ import annotations

import math
import os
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
    """`version` names what `draw` draws.

    `on_site` gets a site's id and its chosen status. With `on_point`, a click on the map offers
    to add a candidate, and it gets the x and y (longitude and latitude).
    """
    key = "map-" + title.lower().replace(" ", "-")

    def site_chosen() -> None:
        site = st.session_state[key].get("site")
        if on_site and isinstance(site, dict):
            on_site(str(site.get("id")), str(site.get("status")))

    def point_chosen() -> None:
        match st.session_state[key].get("point"):
            case {"x": int(x) | float(x), "y": int(y) | float(y)} if math.isfinite(x + y):
                if on_point:
                    on_point(float(x), float(y))

    data = {
        "title": title,
        "html": _html(f"{title}:{version}", draw),
        "points": on_point is not None,
        "tiles": os.environ.get("FUZZYLOC_TILES") or maps.TILES,
    }
    _component()(key=key, data=data, on_site_change=site_chosen, on_point_change=point_chosen)


@st.cache_resource(show_spinner="Drawing the map", max_entries=24)
def _html(version: str, _draw: Callable[[], folium.Map]) -> str:
    return maps.html(_draw())


@st.cache_resource(show_spinner=False, scope="session")
def _component() -> Any:
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return st.components.v2.component("fuzzyloc_map", js=script, isolate_styles=False)
