"""The layers that show sites and sources: which are open, what feeds them, and how far they reach.

`customer_layers` has the other half of a plan's map, and `scenes` stacks the two.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.adjust import measured_like_lanes
from fuzzyloc.domain.fields import stored_amounts
from fuzzyloc.domain.instance import Instance, Sources
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, KM_PER_UNIT
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.basemap import LAST_LATITUDE
from fuzzyloc.present.maps.context import (
    CaseView,
    MapContext,
    card_fields,
    field_cells,
    map_label,
    site_sizes,
    spaciousness,
    views_with_any,
)
from fuzzyloc.present.maps.placement import MapPlacement, has_location, rounded_path
from fuzzyloc.present.maps.scene import Badge, Layer, LegendKey, MapCard, MapLine, Pin, Point, look
from fuzzyloc.present.palette import ACCENT, SLATE
from fuzzyloc.present.wording.phrases import field_heading, names, percent, span

STATUS_WORDS = {"existing": "open today", "required": "kept open", "excluded": "kept closed"}
_CHANGE_WORDS = {"opens": "Opens", "stays": "Stays open", "": "Open site"}
_SOURCE_SIZE = 19
# Distances count as straight if those of this many customers are, to within what another figure
# of the earth would change.
_SAMPLE, _TOLERANCE = 300, 0.01


# Sites


def open_site_layer(context: MapContext) -> Layer:
    """Draw a square for each open site, sized by its load."""
    plan, sites, figures = context.plan, context.plan.instance.sites, context.plan.figures
    rows = _open_site_rows(context)
    overloaded = context.positive_by_view(figures.overload)
    sizes = context.by_view(site_sizes(figures.load, plan.layout))
    customers, pins, kinds = figures.customers, [], set()
    drawn = plan.layout & has_location(context.placement.sites)[: len(sites)]
    for site in np.flatnonzero(drawn).tolist():
        kinds.add("placed" if sites.placed[site] else context.change(site))
        text = f"{_state(context, site)}, serving {counted(customers[site], 'customer')}"
        if overloaded[:, site].any():
            text += ", above capacity"
        name, views = context.site_names[site], zip(context.views, sizes[site], strict=True)
        pins.append(
            Pin(
                context.placement.sites[site].tolist(),
                [_open_site_badge(context, site, view, size) for view, size in views],
                MapCard(name, text, [cells[site] for cells in rows.values()]),
                map_label("Site", name),
                context.choosable(site),
            )
        )
    key_of_kind = {
        "opens": LegendKey(symbols.site(ACCENT, new=True), "Site that opens"),
        "placed": LegendKey(symbols.site(ACCENT, placed=True), "New site, placed freely"),
        "stays": LegendKey(symbols.site(ACCENT), "Site that stays"),
        "": LegendKey(symbols.site(ACCENT), "Open site, sized by load"),
    }
    keys = [key for kind, key in key_of_kind.items() if kind in kinds]
    alert = symbols.site(ACCENT, overloaded=True)
    keys.append(LegendKey(alert, "Above capacity", views_with_any(overloaded)))
    return Layer("Open sites", list(rows), pins=pins, keys=keys)


def _open_site_rows(context: MapContext) -> dict[str, list[tuple[str, ...]]]:
    """Write the rows of the open sites' cards: by heading, the cells of each site."""
    plan, sites, fields = context.plan, context.plan.instance.sites, card_fields("sites")
    rows = {context.goods_heading("Load"): context.cells(plan.figures.load)}
    for field, cells in zip(fields, field_cells(sites, fields, context.crisp), strict=True):
        rows[field_heading(field, plan.settings)] = cells
        if field.name == "capacity":
            limited = np.any(np.isfinite(sites.capacity), axis=0).tolist()
            uses = zip(context.cells(plan.figures.use, percent), limited, strict=True)
            rows["Capacity used"] = [use if has_limit else () for use, has_limit in uses]
    return rows


def _state(context: MapContext, site: int) -> str:
    """Say how a site is open, as in "Opens in size large"."""
    sites, change = context.plan.instance.sites, context.change(site)
    state = "Kept open" if sites.required[site] and not change else _CHANGE_WORDS[change]
    if sites.size[site]:
        state += f" in size {sites.size[site]}"
    if sites.placed[site]:
        state += ", placed freely"
    return state


def _open_site_badge(context: MapContext, site: int, view: CaseView, size: float) -> Badge:
    """Choose an open site's symbol in one view, and the words under its name."""
    sites, figures, change = context.plan.instance.sites, context.plan.figures, context.change(site)
    overloaded = bool(figures.overload[view.corners, site].any())
    notes = [sites.size[site]] if sites.size[site] else []
    has_room = context.labels_show_use and not (change and notes)
    if np.isfinite(sites.capacity[:, site]).all() and (overloaded or has_room):
        use = figures.use[view.corners, site].tolist()
        share = span(use, percent) or percent(use[0])
        notes.append(f"{share} full" if sites.capacity[view.corners, site].all() else "no capacity")
    symbol = symbols.site(
        context.colours[site],
        new=change == "opens",
        placed=sites.placed[site],
        overloaded=overloaded,
    )
    tag = change if context.labels_show_stays or change != "stays" else ""
    return Badge(size, symbol, tag, " · ".join(notes), overloaded)


def closing_site_layer(context: MapContext) -> Layer:
    """Draw a cross for each site that closes."""
    badge = Badge(plain_site_size(context), symbols.closing_site(), "closes")
    pins = [
        Pin(
            context.placement.sites[site].tolist(),
            [badge],
            MapCard(context.site_names[site], "Closes"),
            map_label("Site", context.site_names[site]),
            context.choosable(site),
        )
        for site in drawn_closing_sites(context)
    ]
    return Layer("Sites that close", pins=pins, keys=[LegendKey(badge.symbol, "Site that closes")])


def drawn_closing_sites(context: MapContext) -> list[int]:
    """Return the sites that close and have a place on the map."""
    closes = context.open_before & ~context.open_after
    return list(np.flatnonzero(closes & has_location(context.placement.sites)).tolist())


def plain_site_size(context: MapContext) -> float:
    """Return the size of a site that is not sized by its load: three quarters of the busiest's."""
    return 0.75 * float(site_sizes(np.ones(1), context.open_before | context.open_after)[0])


def unused_site_layer(
    noun: str,
    instance: Instance,
    settings: Settings,
    placement: MapPlacement,
    *,
    which: Mask,
    customers: Layer,
    crisp: bool,
) -> Layer:
    """Draw a hollow square for each of some sites that send nothing.

    Args:
        noun: What the legend calls one of them, such as "Unused site".
        instance: The data, which need not be solved.
        settings: For the labels of the units.
        placement: Where the sites lie.
        which: The sites to draw.
        customers: The customers' layer. A site at a customer's spot frames that customer's disc.
        crisp: Whether the cards have one column, and not three.
    """
    frame_sizes = {
        tuple(dot.at): 2 * disc[0] + 3
        for dot in customers.dots
        if (disc := look(dot.looks, len(dot.looks) // 2))
    }
    sites, fields = instance.sites, card_fields("sites")
    points, rows = placement.sites[: len(sites)], field_cells(sites, fields, crisp)
    site_names, least_size = names(sites), 4 + 5 * spaciousness(len(sites))
    pins, kinds = [], set()
    for site in np.flatnonzero(which & has_location(points)).tolist():
        at, status = points[site].tolist(), sites.status[site]
        excluded = status == "excluded"
        kinds.add(excluded)
        symbol = symbols.unused_site(excluded=excluded, see_through=tuple(at) in frame_sizes)
        badge = Badge(round(max(least_size, frame_sizes.get(tuple(at), 0)), 1), symbol)
        text = f"Site, {STATUS_WORDS.get(status, 'not open')}"
        card = MapCard(site_names[site], text, [cells[site] for cells in rows])
        pins.append(Pin(at, [badge], card, site=(sites.ids[site], status)))
    keys = [
        LegendKey(
            symbols.scaled(symbols.unused_site(excluded=excluded)),
            "Kept closed" if excluded else noun,
        )
        for excluded in sorted(kinds)
    ]
    headings = [field_heading(field, settings) for field in fields]
    return Layer(f"{noun}s", headings, pins=pins, keys=keys)


# Sources


def source_layer(
    sources: Sources | None, placement: MapPlacement, settings: Settings, crisp: bool
) -> Layer:
    """Draw a triangle for each source, with what its table says of it."""
    if not sources:
        return Layer("Sources")
    fields, source_names = stored_amounts("sources"), names(sources)
    rows = field_cells(sources, fields, crisp)
    badge = Badge(_SOURCE_SIZE * spaciousness(2 * len(sources)), symbols.source())
    pins = [
        Pin(
            placement.sources[source].tolist(),
            [badge],
            MapCard(source_names[source], "Source", [cells[source] for cells in rows]),
            map_label("Source", source_names[source]),
        )
        for source in np.flatnonzero(has_location(placement.sources))
    ]
    headings = [
        field_heading(field, settings, "Cost per unit" if field.name == "unit_cost" else "")
        for field in fields
    ]
    return Layer("Sources", headings, pins=pins, keys=[LegendKey(badge.symbol, "Source")])


def used_source_layer(context: MapContext) -> Layer:
    """Draw the sources of a plan with what they supply. One is hollow where it sends nothing."""
    plan, supplied = context.plan, context.plan.figures.supplied
    plain = source_layer(plan.instance.sources, context.placement, plan.settings, context.crisp)
    used, amounts, pins = context.positive_by_view(supplied), context.cells(supplied), []
    drawn = np.flatnonzero(has_location(context.placement.sources))
    for source, pin in zip(drawn, plain.pins, strict=True):
        (filled,) = pin.looks
        hollow = filled and Badge(0.8 * filled.size, symbols.source(used=False))
        fed = int((plan.inbound.source == source).sum())
        text = f"Source, feeding {counted(fed, 'site')}" if fed else "Source, not used"
        card = MapCard(pin.card.title, text, [amounts[source], *pin.card.rows])
        looks = [filled if sends else hollow for sends in used[:, source]]
        pins.append(pin._replace(looks=looks, card=card))
    keys = [
        LegendKey(symbols.source(), "Source", views_with_any(used)),
        LegendKey(symbols.source(used=False), "Source, not used", views_with_any(~used)),
    ]
    return Layer(plain.name, [context.goods_heading("Supplied"), *plain.rows], pins=pins, keys=keys)


def inbound_layer(context: MapContext) -> Layer:
    """Draw an arrow from each source to each site that it feeds."""
    lanes, sources, placement = (
        context.plan.inbound,
        context.plan.instance.sources,
        context.placement,
    )
    if not sources or not len(lanes):
        return Layer("Supply")
    widest = 5 * spaciousness(4 * len(lanes))
    widths = np.where(lanes.amount > 0, 0.8 + widest * lanes.amount / (lanes.amount.max() or 1), 0)
    # Among all three cases, a lane that only the high one uses must show too.
    by_view = np.array([widths[view.corners].max(axis=0) for view in context.views]).round(1)
    source_names, amounts, lines, heads = names(sources), context.cells(lanes.amount), [], []
    for lane, (source, site) in enumerate(zip(lanes.source, lanes.site, strict=True)):
        title = f"{source_names[source]} → {context.site_names[site]}"
        card = MapCard(title, "Supply", [amounts[lane]])
        start, end = placement.sources[source].tolist(), placement.sites[site].tolist()
        for line, head in arrows(placement, start, end, by_view[:, lane].tolist(), card):
            lines.append(line)
            heads.append(head)
    rows = [context.goods_heading("Amount")]
    keys = [LegendKey(symbols.arrow(SLATE), "Supply to a site")]
    return Layer("Supply", rows, lines=lines, pins=heads, keys=keys, prominent=True)


def arrows(
    placement: MapPlacement, start: Point, end: Point, widths: Sequence[float], card: MapCard
) -> Iterator[tuple[MapLine, Pin]]:
    """Yield the curve and the head of an arrow, for each piece in which it is drawn.

    `widths` has its width in each view, with 0 where it is absent.
    """
    for first, last in placement.segments(start, end):
        if np.array_equal(first, last):
            continue
        path, head_at, heading = placement.curve(first, last)
        head = symbols.arrowhead(SLATE, heading)
        strokes = [[(width, 0.75)] if width else None for width in widths]
        badges = [Badge(9 + 2 * width, head) if width else None for width in widths]
        yield MapLine(path, strokes, card, SLATE), Pin(head_at, badges, card)


# Circles of reach


def reach_layers(context: MapContext) -> Iterator[Layer]:
    """Yield a layer of circles round the open sites for each limit that is a straight line.

    Only the first starts switched on: the tightest of those that hold for everyone, if any does.
    """
    instance, placement = context.plan.instance, context.placement
    sites = np.flatnonzero(context.plan.layout & has_location(instance.sites.points))
    if not context.limits or placement.ground == "diagram" or not _is_straight(instance, sites):
        return
    radii = {limit: radius for limit in context.limits if (radius := _radius(instance, limit))}
    strict = sorted((one for one in radii if one in context.strict_limits), key=radii.__getitem__)
    # A hairline in a pale band, which no flow looks like. Many circles must not hide the flows.
    room = spaciousness(12 * len(sites))
    strokes = [(round(7 * room**2, 1), 0.08), (round(0.3 + 0.6 * room, 1), round(0.7 * room, 2))]
    for rank, limit in enumerate(dict.fromkeys([*strict, *radii])):
        meaning = f"Within {context.limit_text(limit)}"
        lines = [
            MapLine(
                path, [strokes], MapCard(context.site_names[site], meaning), context.colours[site]
            )
            for site in sites
            if (path := _circle(placement, placement.sites[site], radii[limit]))
        ]
        keys = [LegendKey(symbols.circle(ACCENT), meaning)]
        if rank == 0:
            yield Layer("Reach", lines=lines, keys=keys, prominent=True)
        else:
            yield Layer(meaning, lines=lines, keys=keys, off=context.all_views)


def _is_straight(instance: Instance, sites: Ints) -> bool:
    """Tell whether the distances to these sites are straight lines, times the detour.

    An instance built in Python says that they are unless told otherwise, so they are checked too.
    """
    if instance.distance_from != "straight" or instance.geographic != bool(instance.distance_unit):
        return False
    sample = slice(None, None, len(instance.customers) // _SAMPLE + 1)
    straight = measured_like_lanes(
        instance, instance.customers.points[sample], instance.sites.points[sites]
    )
    given = instance.distances(MODE)[sample, sites]
    usable = np.isfinite(straight) & np.isfinite(given)
    return bool(np.allclose(given[usable], straight[usable], rtol=_TOLERANCE, atol=1e-6))


def _radius(instance: Instance, limit: Reach) -> float | None:
    """Return the straight line that a limit allows: in radians on the earth, else as a length.

    A limit on times that a table gives has none.
    """
    if limit.distance is not None:
        length = limit.distance / instance.detour
    elif limit.minutes is not None and instance.time is None and instance.speed is not None:
        length = limit.minutes / instance.detour * (instance.speed / 60)
    else:
        return None
    if instance.geographic:
        return length * KM_PER_UNIT[instance.distance_unit] / EARTH_RADIUS_KM
    return length


def _circle(placement: MapPlacement, centre: Floats, radius: float) -> list[Point]:
    """Trace a circle of a `_radius` in steps of five degrees.

    One that reaches round a pole is no circle on this map, and gets no points.
    """
    bearing = np.linspace(0, 2 * np.pi, 73)
    if placement.ground != "earth":
        return rounded_path(centre + radius * np.column_stack([np.sin(bearing), np.cos(bearing)]))
    if abs(centre[1]) + np.degrees(radius) > LAST_LATITUDE:
        return []
    # On a sphere, the point at this angle and bearing from the centre: the sine of its latitude,
    # and its difference in longitude.
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    height = sine * np.cos(radius) + cosine * np.sin(radius) * np.cos(bearing)
    turn = np.arctan2(np.sin(bearing) * np.sin(radius) * cosine, np.cos(radius) - sine * height)
    ring = np.degrees(np.column_stack([turn, np.arcsin(height)]))
    return rounded_path(ring + np.array([centre[0], 0]))
