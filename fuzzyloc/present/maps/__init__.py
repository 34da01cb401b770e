"""Maps of plans, of their differences, and of places not yet solved. None needs a network.

On a `clickable` map a site's popup has buttons that post
`{type: "fuzzyloc:site", id, status}` to the page that frames the map.
"""

from collections.abc import Sequence

import folium

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present.maps.changes import Difference
from fuzzyloc.present.maps.document import html, to_folium
from fuzzyloc.present.maps.network import Network
from fuzzyloc.present.maps.scene import Scene
from fuzzyloc.present.maps.still import SLIDE, Picture
from fuzzyloc.present.maps.unsolved import instance_scene, points_scene

__all__ = [
    "Picture",
    "draw",
    "draw_changes",
    "html",
    "picture",
    "picture_of_changes",
    "preview",
    "preview_points",
]


def plan_scene(plan: Plan) -> Scene:
    return Network(plan).scene() if plan.found else instance_scene(plan.instance, plan.settings)


def draw(
    plan: Plan | Instance, *, baseline: Plan | None = None, clickable: bool = False
) -> folium.Map:
    """The plan's sites, customers and flows; for an instance or no plan, the places alone."""
    if isinstance(plan, Instance):
        return preview(plan, clickable=clickable)
    return to_folium(plan_scene(plan), clickable=clickable)


def draw_changes(baseline: Plan, plan: Plan, *, clickable: bool = False) -> folium.Map:
    """The sites opened, closed and kept, and the customers whose main site changes."""
    return to_folium(Difference(baseline, plan).scene(), clickable=clickable)


def picture(
    plan: Plan, *, baseline: Plan | None = None, title: str = "", size: tuple[int, int] = SLIDE
) -> Picture:
    """The map of the most likely case with its legend, for paper and slides."""
    return Picture(plan_scene(plan), title, size)


def picture_of_changes(
    baseline: Plan, plan: Plan, *, title: str = "", size: tuple[int, int] = SLIDE
) -> Picture:
    return Picture(Difference(baseline, plan).scene(), title, size)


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
