"""Maps of plans, of their differences, and of places not yet solved. None needs a network.

`scenes` and their `layers` say what a map shows. `live` draws that in a browser, and `still` as a
fixed picture, both on the same `ground`.
A `clickable` map posts what the user chooses to the page that frames it (live/assets/host.js).
"""

from collections.abc import Sequence

import folium

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present.maps.live.document import TILES, html, to_folium
from fuzzyloc.present.maps.scene import Scene
from fuzzyloc.present.maps.scenes.changes import difference_scene
from fuzzyloc.present.maps.scenes.network import network_scene
from fuzzyloc.present.maps.scenes.unsolved import instance_scene, points_scene
from fuzzyloc.present.maps.still.picture import SLIDE, Picture

__all__ = [
    "TILES",
    "Picture",
    "draw",
    "draw_changes",
    "html",
    "picture",
    "picture_of_changes",
    "preview",
    "preview_points",
]


def plan_scene(plan: Plan, baseline: Plan | None = None) -> Scene:
    if not plan.found:
        return instance_scene(plan.instance, plan.settings)
    return network_scene(plan, baseline)


def change_scene(baseline: Plan, plan: Plan) -> Scene:
    return difference_scene(baseline, plan) if baseline.found and plan.found else plan_scene(plan)


def draw(
    plan: Plan | Instance, *, baseline: Plan | None = None, clickable: bool = False
) -> folium.Map:
    """The plan's sites, customers and flows; for an instance or no plan, the places alone.

    Sites open, stay and close against the `baseline`, or else against those that exist today.
    """
    if isinstance(plan, Instance):
        return preview(plan, clickable=clickable)
    return to_folium(plan_scene(plan, baseline), clickable=clickable)


def draw_changes(baseline: Plan, plan: Plan, *, clickable: bool = False) -> folium.Map:
    """The sites that open, stay and close, and the customers whose main site changes."""
    return to_folium(change_scene(baseline, plan), clickable=clickable)


def picture(
    plan: Plan, *, baseline: Plan | None = None, title: str = "", size: tuple[int, int] = SLIDE
) -> Picture:
    """The map of the most likely case with its legend, for paper and slides."""
    return Picture(plan_scene(plan, baseline), title, size)


def picture_of_changes(
    baseline: Plan, plan: Plan, *, title: str = "", size: tuple[int, int] = SLIDE
) -> Picture:
    return Picture(change_scene(baseline, plan), title, size)


def preview(
    instance: Instance, settings: Settings | None = None, *, clickable: bool = False
) -> folium.Map:
    """Customers and candidate sites. The settings lend only their labels."""
    return to_folium(instance_scene(instance, settings or Settings()), clickable=clickable)


def preview_points(
    points: Floats, names: Sequence[str], kind: str = "customers", *, geographic: bool = True
) -> folium.Map:
    """The rows of one table of "customers" or "sites", each with its x, y."""
    return to_folium(points_scene(points, names, kind == "sites", geographic), clickable=False)
