"""The sources, and what they send to the sites."""

import numpy as np

from fuzzyloc.domain.instance import Sources
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast, views_with
from fuzzyloc.present.maps.layers.flows import arrow
from fuzzyloc.present.maps.layers.placement import Placement, known
from fuzzyloc.present.maps.scene import Badge, Key, Layer, Pin
from fuzzyloc.present.palette import SLATE
from fuzzyloc.present.wording.phrases import names, titled

_SIZE = 19


def source_marks(
    sources: Sources | None, placement: Placement, settings: Settings, crisp: bool
) -> Layer:
    if not sources:
        return Layer("Sources")
    capacity, cost = marks.cells(sources.capacity, crisp), marks.cells(sources.unit_cost, crisp)
    called, points = names(sources), placement.sources
    pins = [
        Pin(
            points[s].tolist(),
            [Badge(_SIZE * marks.room(2 * len(sources)), symbols.source())],
            (called[s], "Source", [capacity[s], cost[s]]),
            marks.label("Source", called[s]),
        )
        for s in np.flatnonzero(known(points))
    ]
    rows = titled("Capacity", settings.demand_unit), titled("Cost per unit", settings.currency)
    return Layer("Sources", rows, pins=pins, keys=[Key(symbols.source(), "Source")])


def sources_in_use(cast: Cast) -> Layer:
    """A source is hollow in a case in which it sends nothing."""
    plan, supplied = cast.plan, cast.plan.figures.supplied
    plain = source_marks(plan.instance.sources, cast.placement, plan.settings, cast.crisp)
    used, sent, pins = cast.having(supplied), cast.cells(supplied), []
    drawn = np.flatnonzero(known(cast.placement.sources))
    for s, pin in zip(drawn, plain.pins, strict=True):
        (name, _, rows), (badge,) = pin.card, pin.looks
        idle = badge and Badge(0.8 * badge.size, symbols.source(used=False))
        fed = int((plan.inbound.source == s).sum())
        about = f"Source, feeding {counted(fed, 'site')}" if fed else "Source, not used"
        card = (name, about, [sent[s], *rows])
        pins.append(pin._replace(looks=[badge if on else idle for on in used[:, s]], card=card))
    return Layer(
        plain.name,
        [cast.goods("Supplied"), *plain.rows],
        pins=pins,
        keys=[
            Key(symbols.source(), "Source", views_with(used)),
            Key(symbols.source(used=False), "Source, not used", views_with(~used)),
        ],
    )


def inbound(cast: Cast) -> Layer:
    lanes, sources, placement = cast.plan.inbound, cast.plan.instance.sources, cast.placement
    if not sources or not len(lanes):
        return Layer("Supply")
    widest = 5 * marks.room(4 * len(lanes))
    widths = np.where(lanes.amount > 0, 0.8 + widest * lanes.amount / (lanes.amount.max() or 1), 0)
    # Among all three cases, a lane that only the high one uses must show too.
    by_view = np.array([widths[case.corners].max(axis=0) for case in cast.cases]).round(1)
    called, amounts, lines, heads = names(sources), cast.cells(lanes.amount), [], []
    for k, (s, j) in enumerate(zip(lanes.source, lanes.site, strict=True)):
        card = (f"{called[s]} → {cast.sites[j]}", "Supply", [amounts[k]])
        ends = placement.sources[s].tolist(), placement.sites[j].tolist()
        line, head = arrow(placement, ends, by_view[:, k].tolist(), card, SLATE)
        lines += line
        heads += head
    keys = [Key(symbols.arrow(SLATE), "Supply to a site")]
    return Layer(
        "Supply", [cast.goods("Amount")], lines=lines, pins=heads, keys=keys, prominent=True
    )
