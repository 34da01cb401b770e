"""The scene of places that have no plan yet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.placement import diagram, known, located, source_points
from fuzzyloc.present.maps.layers.sites import idle_sites
from fuzzyloc.present.maps.layers.supply import source_marks
from fuzzyloc.present.maps.scene import Badge, Dot, Key, Layer, Pin, Scene
from fuzzyloc.present.palette import ACCENT, KEPT, SOFT
from fuzzyloc.present.wording.phrases import names, titled

_CUSTOMER = SOFT
_STANDING = {"existing": "open today", "required": "kept open"}


def instance_scene(instance: Instance, settings: Settings) -> Scene:
    customers, sites = instance.customers, instance.sites
    groups = customers.points, sites.points, source_points(instance)
    placement = located(*groups, geographic=instance.geographic)
    if not known(customers.points).any() and not known(sites.points).any():
        nobody = np.full(len(customers), -1)
        placement = diagram(nobody, np.zeros(len(customers)), np.zeros(len(sites), dtype=bool))
        placement = replace(placement, sources=np.full_like(groups[2], np.nan))
    crisp = all(
        np.array_equal(values[0], values[-1])
        for values in (customers.demand, sites.capacity, sites.setup_cost)
    )
    called, radii = names(customers), marks.dot_radii(customers.demand[MODE]).tolist()
    demand, points = marks.cells(customers.demand, crisp), placement.customers.tolist()
    order = np.argsort(-customers.demand[MODE], kind="stable")
    discs = Layer(
        "Customers",
        [titled("Demand", settings.demand_unit)],
        dots=[
            Dot(points[i], [(radii[i], _CUSTOMER, "#fff")], (called[i], "Customer", [demand[i]]))
            for i in order[known(placement.customers)[order]].tolist()
        ],
        keys=[Key(symbols.disc(_CUSTOMER), "Customer, sized by demand")],
    )
    standing = sites.required | sites.existing
    free, kept = (
        idle_sites("Candidate site", sites, which, placement.sites, discs, settings, crisp)
        for which in (~standing, standing)
    )
    if len(free.pins) > max(marks.MOST_FRAMES, len(discs.dots) / 2):
        free = replace(free, off=[0], prominent=True)
    badge = Badge(16, symbols.site(KEPT))
    named = [
        pin._replace(looks=[badge], label=marks.label("Site", pin.card[0])) for pin in kept.pins
    ]
    states = [_STANDING[status] for status in _STANDING if status in sites.status]
    title = " or ".join(states).capitalize()
    sources = source_marks(instance.sources, placement, settings, crisp)
    return Scene(
        placement.ground,
        [
            free,
            discs,
            sources,
            Layer(title, kept.rows, pins=named, keys=[Key(badge.symbol, title)]),
        ],
        placement.note,
        marks.scale_unit(instance, settings),
        () if crisp else CORNER_WORDS,
        drawn=_drawn(len(free.pins) + len(named), len(discs.dots)),
    )


def points_scene(points: Floats, called: Sequence[str], are_sites: bool, geographic: bool) -> Scene:
    """One table's rows, to see that they are where they should be."""
    points, none = np.asarray(points, dtype=float).reshape(-1, 2), np.zeros((0, 2))
    placement = located(*((none, points) if are_sites else (points, none)), geographic=geographic)
    points = placement.sites if are_sites else placement.customers
    rows = [(points[i].tolist(), str(called[i])) for i in np.flatnonzero(known(points)).tolist()]
    radius = float(marks.dot_radii(np.ones(len(rows) or 1))[0])
    if are_sites:
        badge = Badge(2 * radius + 2, symbols.site(ACCENT))
        pins = [Pin(at, [badge], (name, "Site", [])) for at, name in rows]
        layer = Layer("Sites", pins=pins, keys=[Key(badge.symbol, "Sites")])
    else:
        dots = [Dot(at, [(radius, _CUSTOMER, "#fff")], (name, "Customer", [])) for at, name in rows]
        layer = Layer("Customers", dots=dots, keys=[Key(symbols.disc(_CUSTOMER), "Customers")])
    unit, drawn = "km" if geographic else "units", _drawn(len(layer.pins), len(layer.dots))
    return Scene(placement.ground, [layer], placement.note, unit, drawn=drawn)


def _drawn(sites: int, customers: int) -> dict[str, int]:
    return {"sites": sites, "open": 0, "customers": customers, "flows": 0}
