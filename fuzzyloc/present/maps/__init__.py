"""Maps of a plan, of what it changes, and of places that have no plan yet. None needs a network.

A map is made in two steps. First `scenes` turns the data into a `Scene`: plain marks with their
sizes, colours and tooltips. Then `interactive` draws that in a browser, or `static` draws it as a
fixed picture. Both lay it on the same `basemap`.

A `clickable` map posts what the user chooses to the page that frames it (see `assets/host.js`).
"""

from collections.abc import Sequence

import folium

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present.maps.interactive import TILES, html, to_folium
from fuzzyloc.present.maps.scenes import change_scene, instance_scene, plan_scene, points_scene
from fuzzyloc.present.maps.static import SLIDE_SIZE, Picture

__all__ = [
    "TILES",
    "Picture",
    "change_scene",
    "draw",
    "draw_changes",
    "html",
    "picture",
    "picture_of_changes",
    "plan_scene",
    "preview",
    "preview_points",
]


def draw(
    plan: Plan | Instance, *, baseline: Plan | None = None, clickable: bool = False
) -> folium.Map:
    """Draw a plan's sites, customers and flows; for an instance or no plan, the places alone.

    Sites open, stay and close against the `baseline`, or else against those that exist today.
    """
    if isinstance(plan, Instance):
        return preview(plan, clickable=clickable)
    return to_folium(plan_scene(plan, baseline), clickable=clickable)


def draw_changes(baseline: Plan, plan: Plan, *, clickable: bool = False) -> folium.Map:
    """Draw the sites that open, stay and close, and the customers whose main site changes."""
    return to_folium(change_scene(baseline, plan), clickable=clickable)


def picture(
    plan: Plan, *, baseline: Plan | None = None, title: str = "", size: tuple[int, int] = SLIDE_SIZE
) -> Picture:
    """Make a fixed picture of the most likely case with its legend, for paper and slides."""
    return Picture(plan_scene(plan, baseline), title, size)


def picture_of_changes(
    baseline: Plan, plan: Plan, *, title: str = "", size: tuple[int, int] = SLIDE_SIZE
) -> Picture:
    """Make a fixed picture of what `draw_changes` shows."""
    return Picture(change_scene(baseline, plan), title, size)


def preview(
    instance: Instance, settings: Settings | None = None, *, clickable: bool = False
) -> folium.Map:
    """Draw the customers and candidate sites. The settings give only the labels of the units."""
    return to_folium(instance_scene(instance, settings or Settings()), clickable=clickable)


def preview_points(
    points: Floats, names: Sequence[str], kind: str = "customers", *, geographic: bool = True
) -> folium.Map:
    """Draw the rows of one table of "customers" or "sites". `points` has a row of x, y for each."""
    scene = points_scene(points, names, are_sites=kind == "sites", geographic=geographic)
    return to_folium(scene, clickable=False)
