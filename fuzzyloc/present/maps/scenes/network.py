"""The scene of one plan."""

from dataclasses import replace

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast
from fuzzyloc.present.maps.layers.customers import customers, worst
from fuzzyloc.present.maps.layers.flows import deliveries
from fuzzyloc.present.maps.layers.reach import MapLimits, reach_circles
from fuzzyloc.present.maps.layers.sites import closing_sites, idle_sites, open_sites
from fuzzyloc.present.maps.layers.supply import inbound, sources_in_use
from fuzzyloc.present.maps.layers.territories import Territories
from fuzzyloc.present.maps.scene import Area, Key, Layer, Scene
from fuzzyloc.present.palette import ACCENT

_MOST_PRINTED = 25


def network_scene(plan: Plan, baseline: Plan | None = None) -> Scene:
    cast, sites = Cast(plan, baseline), plan.instance.sites
    limits = MapLimits(plan)
    (spare, flows), discs = deliveries(cast, limits), customers(cast, limits)
    opened, closing = open_sites(cast), closing_sites(cast)
    unused = ~plan.layout & ~cast.today[: len(sites)] & ~sites.placed
    idle = idle_sites(
        "Unused site", sites, unused, cast.placement.sites, discs, plan.settings, cast.crisp
    )
    idle = replace(idle, live_only=len(idle.pins) > _MOST_PRINTED)
    if len(idle.pins) > marks.MOST_FRAMES:
        idle = replace(idle, off=range(len(cast.cases)), prominent=True)
    areas = _territories(cast, thicket=len(flows.lines) > marks.THICKET)
    circles = reach_circles(cast, limits)
    below = [areas, *circles, spare, flows, idle, discs, worst(cast, limits), inbound(cast)]
    return Scene(
        cast.placement.ground,
        [*below, sources_in_use(cast), closing, opened],
        cast.placement.note,
        marks.scale_unit(plan.instance, plan.settings),
        () if cast.crisp else CORNER_WORDS,
        [case.name for case in cast.cases],
        0 if cast.crisp else MODE,
        "" if cast.crisp else "Most likely case",
        {
            "sites": len(opened.pins) + len(closing.pins) + len(idle.pins),
            "open": len(opened.pins),
            "customers": len(discs.dots),
            "flows": len(flows.lines) + len(spare.lines),
        },
    )


def _territories(cast: Cast, *, thicket: bool) -> Layer:
    found = Territories(cast.placement).of(cast.plan.figures.main_site)
    return Layer(
        "Territories",
        areas=[Area(rings, [cast.colours[site]]) for site, rings in found.items()],
        keys=[Key(symbols.area(ACCENT), "Territory")],
        off=() if thicket else range(len(cast.cases)),
        prominent=True,
    )
