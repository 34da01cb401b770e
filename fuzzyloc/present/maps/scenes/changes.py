"""The scene of what one plan changes in another.

Sites keep their colours from the plan's own map; those that close are grey.
"""

from dataclasses import replace

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.flows import arrow
from fuzzyloc.present.maps.layers.placement import known
from fuzzyloc.present.maps.layers.sites import closing_sites
from fuzzyloc.present.maps.layers.territories import Territories
from fuzzyloc.present.maps.scene import Area, Badge, Disc, Dot, Key, Layer, Line, Pin, Scene
from fuzzyloc.present.maps.scenes.matching import Matching
from fuzzyloc.present.palette import ACCENT, MUTED, SLATE, WARNING
from fuzzyloc.present.wording.phrases import number, quantity

_VIEWS = ("Before", "The change", "After")
_BEFORE, _CHANGE, _AFTER = range(3)
_UNMOVED = "#c3c9d0"
_MOST_ARROWS, _MOST_LINKS = 14, 40


def difference_scene(baseline: Plan, plan: Plan) -> Scene:
    both = Matching(baseline, plan)
    sites, closing = _open_sites(both), _closing_sites(both)
    (unmoved, moved), links = _customers(both), _links(both)
    return Scene(
        both.placement.ground,
        [_territories(both), unmoved, links, moved, _arrows(both), closing, sites],
        both.placement.note,
        marks.scale_unit(plan.instance, plan.settings),
        ("before", "after"),
        _VIEWS,
        _CHANGE,
        _VIEWS[_CHANGE],
        {
            "sites": len(sites.pins) + len(closing.pins),
            "open": len(sites.pins),
            "customers": len(unmoved.dots) + len(moved.dots),
            "flows": len(links.lines),
        },
    )


def _loads(both: Matching, site: int) -> list[list[str]]:
    return [[number(load) for load in both.loads[:, site].tolist()]]


def _open_sites(both: Matching) -> Layer:
    sites, points, pins = both.plan.instance.sites, both.placement.sites, []
    size = 0.75 * marks.site_sizes(np.ones(1), both.layout | both.today)[0]
    for j in np.flatnonzero(both.layout & known(points)).tolist():
        stays, colour, free = both.today[j], both.colours[j], sites.placed[j]
        plain = Badge(size, symbols.site(colour, free=free))
        after = plain._replace(note=sites.size[j])
        new = Badge(1.15 * size, symbols.site(colour, new=True, free=free), "opens", after.note)
        kept = after._replace(tag="stays" * both.tags_all)
        looks = [plain, kept, after] if stays else [None, new, after]
        card = (both.sites[j], "Stays open" if stays else "Opens", _loads(both, j))
        label = marks.label("Site", both.sites[j])
        pins.append(Pin(points[j].tolist(), looks, card, label, both.choice(j)))
    keys = (
        ((both.layout & ~both.today).sum(), symbols.site(ACCENT, new=True), "Opens"),
        ((both.layout & both.today).sum(), symbols.site(ACCENT), "Stays"),
    )
    return Layer(
        "Open sites",
        [both.goods("Load")],
        pins=pins,
        keys=[
            *(Key(symbol, f"{word} ({n:,})", [_CHANGE]) for n, symbol, word in keys if n),
            Key(symbols.site(ACCENT), "Open site", [_BEFORE, _AFTER]),
        ],
    )


def _closing_sites(both: Matching) -> Layer:
    layer, closes = closing_sites(both), both.today & ~both.layout
    pins = [
        pin._replace(
            looks=[badge and Badge(badge.size, symbols.site(MUTED)), badge, None],
            card=(*pin.card[:2], _loads(both, int(j))),
        )
        for j, pin in zip(
            np.flatnonzero(closes & known(both.placement.sites)), layer.pins, strict=True
        )
        for badge in pin.looks
    ]
    keys = [
        Key(symbols.closing_site(), f"Closes ({closes.sum():,})", [_CHANGE]),
        Key(symbols.site(MUTED), "Site that will close", [_BEFORE]),
    ]
    return replace(layer, rows=[both.goods("Load")], pins=pins, keys=keys)


def _customers(both: Matching) -> tuple[Layer, Layer]:
    radii, points = marks.dot_radii(both.demand).tolist(), both.placement.customers.tolist()
    order = np.argsort(-both.demand, kind="stable")
    left_out = (both.after < 0) & (both.demand > 0) & ~both.gone

    def disc(i: int, site: int) -> Disc:
        if site >= 0:
            return radii[i], both.colours[site], "#fff"
        return radii[i], "#fff", WARNING if both.demand[i] > 0 else MUTED

    unmoved, moved = list[Dot](), list[Dot]()
    for i in order[known(both.placement.customers)[order]].tolist():
        was, now = disc(i, both.before[i]), disc(i, both.after[i])
        change = now if both.moved[i] or left_out[i] else (radii[i], _UNMOVED, "#fff")
        looks = [None if both.new[i] else was, change, None if both.gone[i] else now]
        (moved if both.moved[i] else unmoved).append(
            Dot(points[i], looks, (both.customers[i], _about(both, i), []))
        )
    coloured = Key(symbols.disc(ACCENT), "Customer, in its site's colour", [_BEFORE, _AFTER])
    other = Key(symbols.disc(_UNMOVED), "Other customer" if moved else "Customer", [_CHANGE])
    keys = [Key(symbols.disc(ACCENT), f"Customer who moves ({both.moved.sum():,})", [_CHANGE])]
    was_left_out = (both.before < 0) & (both.demand > 0) & ~both.new
    views = [_BEFORE] if was_left_out.any() else []
    views += [_CHANGE, _AFTER] if left_out.any() else []
    always = [coloured, Key(symbols.disc("#fff", WARNING), "Not served", views)]
    return (
        Layer("Other customers", dots=unmoved, keys=[*always, other]),
        Layer("Customers who move", dots=moved, keys=keys if unmoved else [*keys, *always]),
    )


def _about(both: Matching, customer: int) -> str:
    """What becomes of a customer, for its card."""
    before, after = both.before[customer], both.after[customer]
    if both.gone[customer]:
        return "Only in the baseline"
    if not both.moved[customer]:
        if after >= 0:
            return f"Served from {both.sites[after]}"
        return "Not served" if both.demand[customer] > 0 else "Customer with no demand"
    if before < 0:
        return f"Newly served, from {both.sites[after]}"
    if after < 0:
        return f"No longer served. It was served from {both.sites[before]}."
    return f"Moves from {both.sites[before]} to {both.sites[after]}"


def _territories(both: Matching) -> Layer:
    ground = Territories(both.placement)
    mains = (both.before, np.where(both.moved, both.after, -1), both.after)
    areas = [
        Area(rings, [both.colours[site] if view == own else None for view in range(len(_VIEWS))])
        for own, main in enumerate(mains)
        for site, rings in ground.of(main).items()
    ]
    keys = [Key(symbols.area(ACCENT), "Territory", [_BEFORE, _AFTER])]
    if any(area.looks[_CHANGE] for area in areas):
        keys.append(
            Key(symbols.area(ACCENT), "Area taken over, in its new site's colour", [_CHANGE])
        )
    # A few customers make no area.
    off = range(len(_VIEWS)) if len(both.customers) < 20 else ()
    return Layer("Territories", areas=areas, keys=keys, off=off, prominent=True)


def _links(both: Matching) -> Layer:
    movers, lines = np.flatnonzero(both.moved & (both.after >= 0)), []
    looks = [None, [(round(1.8 * marks.room(len(movers)), 1), 0.6)], None]
    sites, customers = both.placement.sites.tolist(), both.placement.customers.tolist()
    for i, j in zip(movers.tolist(), both.after[movers].tolist(), strict=True):
        card = (f"{both.sites[j]} → {both.customers[i]}", "New main link", ())
        for path in both.placement.segments(sites[j], customers[i]):
            lines.append(Line(path, looks, card, both.colours[j]))
    key = Key(symbols.stroke(ACCENT, [(2, 0.6)]), "New main link", [_CHANGE])
    return Layer("New links", lines=lines, keys=[key], off=[_CHANGE] * (len(lines) > _MOST_LINKS))


def _arrows(both: Matching) -> Layer:
    lines, heads, transfers = [], [], list(both.transfers())[:_MOST_ARROWS]
    for amount, count, source, target in transfers:
        title = f"{both.sites[source]} → {both.sites[target]}"
        about = (
            f"{counted(count, 'customer')}, with a demand of {quantity(amount, both.plan.settings)}"
        )
        ends = both.placement.sites[source].tolist(), both.placement.sites[target].tolist()
        width = round(1.2 + 4 * amount / (transfers[0][0] or 1), 1)
        line, head = arrow(both.placement, ends, (0, width, 0), (title, about, []), SLATE)
        lines += line
        heads += head
    key = Key(symbols.arrow(SLATE), "Main moves of demand", [_CHANGE])
    return Layer("Moves between sites", lines=lines, pins=heads, keys=[key])
