"""The scene of places that have no plan yet."""

from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import marks, symbols
from fuzzyloc.present.maps.placement import diagram, known, located
from fuzzyloc.present.maps.scene import Dot, Layer, Pin, Scene
from fuzzyloc.present.palette import ACCENT, KEPT, SOFT
from fuzzyloc.present.wording.phrases import names, titled

_CUSTOMER = SOFT


def instance_scene(instance: Instance, settings: Settings) -> Scene:
    customers, sites = instance.customers, instance.sites
    placement = located(customers.points, sites.points, geographic=instance.geographic)
    if not known(customers.points).any() and not known(sites.points).any():
        nobody = np.full(len(customers), -1)
        placement = diagram(nobody, np.zeros(len(customers)), np.zeros(len(sites), dtype=bool))
    crisp = all(
        np.array_equal(values[0], values[-1])
        for values in (customers.demand, sites.capacity, sites.setup_cost)
    )
    called, radii = names(customers), marks.dot_radii(customers.demand[MODE])
    demand, points = marks.cells(customers.demand, crisp), placement.customers.tolist()
    dots = [
        Dot(points[i], radii[i], _CUSTOMER, "#fff", (called[i], "Customer", [demand[i]]))
        for i in np.argsort(-customers.demand[MODE], kind="stable")
        if np.isfinite(points[i][0])
    ]
    discs = Layer("Customers", [titled("Demand", settings.demand_unit)], dots=dots)
    free, kept = (
        marks.idle_sites(title, sites, which, placement.sites, discs, settings, crisp)
        for title, which in (("Candidate sites", ~sites.required), ("Kept open", sites.required))
    )
    named = [
        pin._replace(size=14, symbol=symbols.site(KEPT), label=marks.label("Site", pin.card[0]))
        for pin in kept.pins
    ]
    legend = (
        (dots, symbols.disc(_CUSTOMER), "Customer, sized by demand"),
        *((True, *entry) for entry in marks.idle_legend(free, "Candidate site")),
        (named, symbols.site(KEPT), "Kept open"),
    )
    return Scene(
        placement.ground,
        [discs, free, Layer(kept.name, kept.rows, pins=named)],
        [(symbol, meaning) for used, symbol, meaning in legend if used],
        placement.note,
        marks.scale_unit(instance, settings),
        () if crisp else CORNER_WORDS,
        {"sites": len(free.pins) + len(named), "open": 0, "customers": len(dots), "flows": 0},
    )


def points_scene(points: Floats, called: Sequence[str], are_sites: bool, geographic: bool) -> Scene:
    """One table's rows, to see that they are where they should be."""
    points, none = np.asarray(points, dtype=float).reshape(-1, 2), np.zeros((0, 2))
    placement = located(*((none, points) if are_sites else (points, none)), geographic=geographic)
    points = placement.sites if are_sites else placement.customers
    rows = [(points[i].tolist(), str(called[i])) for i in np.flatnonzero(known(points)).tolist()]
    radius = marks.dot_radii(np.ones(len(rows) or 1))[0]
    if are_sites:
        symbol = symbols.site(ACCENT)
        layer = Layer(
            "Sites",
            pins=[Pin(at, 2 * radius + 2, symbol, (name, "Site", [])) for at, name in rows],
        )
    else:
        symbol = symbols.disc(_CUSTOMER)
        dots = [Dot(at, radius, _CUSTOMER, "#fff", (name, "Customer", [])) for at, name in rows]
        layer = Layer("Customers", dots=dots)
    return Scene(
        placement.ground,
        [layer],
        [(symbol, layer.name)],
        placement.note,
        "km" if geographic else "units",
        drawn={"sites": len(layer.pins), "open": 0, "customers": len(layer.dots), "flows": 0},
    )
