"""The three kinds of map: a plan, places that have no plan yet, and the change between two plans.

Each entry point stacks layers into a `Scene`. A plan's layers come from `site_layers` and
`customer_layers`, and the other two kinds make most of their own here.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.present.maps import customer_layers, site_layers, symbols
from fuzzyloc.present.maps.context import (
    MANY_LINKS,
    MapContext,
    card_fields,
    dot_radii,
    field_cells,
    map_label,
    spaciousness,
)
from fuzzyloc.present.maps.placement import (
    MapPlacement,
    Territories,
    diagram,
    has_location,
    place_as_given,
    place_instance,
)
from fuzzyloc.present.maps.scene import (
    WHITE,
    Area,
    Badge,
    Disc,
    Dot,
    Layer,
    LegendKey,
    MapCard,
    MapLine,
    Pin,
    Scene,
)
from fuzzyloc.present.palette import ACCENT, KEPT, MUTED, SLATE, SOFT, WARNING
from fuzzyloc.present.wording.phrases import field_heading, names, number, quantity
from fuzzyloc.present.wording.sites import same_places

# More hollow squares than this would grey out the customers, and so wait to be asked for.
_MOST_UNUSED_SHOWN = 60
# More than this would clutter a fixed picture, in which nobody can point at them.
_MOST_UNUSED_PRINTED = 25


# A plan


def plan_scene(plan: Plan, baseline: Plan | None = None) -> Scene:
    """Make the scene of a plan's network, or of its places alone if no plan was found."""
    if not plan.found:
        return instance_scene(plan.instance, plan.settings)
    context = MapContext(plan, baseline)
    high_only_flows, flows = customer_layers.flow_layers(context)
    customers = customer_layers.customer_layer(context)
    opened, closing = site_layers.open_site_layer(context), site_layers.closing_site_layer(context)
    unused = _unused_sites(context, customers)
    layers = [
        _territories(context, switched_on=len(flows.lines) > MANY_LINKS),
        *site_layers.reach_layers(context),
        high_only_flows,
        flows,
        unused,
        customers,
        customer_layers.worst_customer_layer(context),
        site_layers.inbound_layer(context),
        site_layers.used_source_layer(context),
        closing,
        opened,
    ]
    scene = Scene(
        context.placement.ground,
        layers,
        note=context.placement.note,
        unit=_scale_unit(plan.instance, plan.settings),
        views=[view.name for view in context.views],
        drawn=_counts(
            sites=len(opened.pins) + len(closing.pins) + len(unused.pins),
            opened=len(opened.pins),
            customers=len(customers.dots),
            flows=len(flows.lines) + len(high_only_flows.lines),
        ),
    )
    if context.crisp:
        return scene
    columns = [view.corner if view.is_single_case else None for view in context.views]
    return replace(
        scene, cases=CORNER_WORDS, view_columns=columns, start=MODE, caption="Most likely case"
    )


def _unused_sites(context: MapContext, customers: Layer) -> Layer:
    """Draw the sites of the user's table that are open neither in the plan nor before it."""
    plan, sites = context.plan, context.plan.instance.sites
    layer = site_layers.unused_site_layer(
        "Unused site",
        plan.instance,
        plan.settings,
        context.placement,
        which=~plan.layout & ~context.open_before[: len(sites)] & ~sites.placed,
        customers=customers,
        crisp=context.crisp,
    )
    layer = replace(layer, live_only=len(layer.pins) > _MOST_UNUSED_PRINTED)
    if len(layer.pins) > _MOST_UNUSED_SHOWN:
        return replace(layer, off=context.all_views, prominent=True)
    return layer


def _territories(context: MapContext, *, switched_on: bool) -> Layer:
    """Draw each open site's territory in its colour."""
    found = Territories(context.placement).of(context.plan.figures.main_site)
    return Layer(
        "Territories",
        areas=[Area(rings, [context.colours[site]]) for site, rings in found.items()],
        keys=[LegendKey(symbols.area(ACCENT), "Territory")],
        off=() if switched_on else context.all_views,
        prominent=True,
    )


def _scale_unit(instance: Instance, settings: Settings) -> str:
    """Choose the unit of the scale bar."""
    return (instance.distance_unit or settings.distance_unit) if instance.geographic else "units"


def _counts(*, sites: int, customers: int, opened: int = 0, flows: int = 0) -> dict[str, int]:
    """Gather the counts for `Scene.drawn`."""
    return {"sites": sites, "open": opened, "customers": customers, "flows": flows}


# Places that have no plan yet


def instance_scene(instance: Instance, settings: Settings) -> Scene:
    """Make the scene of the customers, sites and sources. Sites that are open anyway are named."""
    customers, sites, placement = instance.customers, instance.sites, place_instance(instance)
    amounts = [getattr(customers, field.name) for field in card_fields("customers")]
    amounts += [getattr(sites, field.name) for field in card_fields("sites")]
    crisp = all(np.array_equal(values[LOW], values[HIGH]) for values in amounts if values.ndim > 1)
    discs = _plain_customers(instance, settings, placement, crisp)
    is_open = sites.required | sites.existing
    candidates, standing = (
        site_layers.unused_site_layer(
            "Candidate site",
            instance,
            settings,
            placement,
            which=which,
            customers=discs,
            crisp=crisp,
        )
        for which in (~is_open, is_open)
    )
    if len(candidates.pins) > max(_MOST_UNUSED_SHOWN, len(discs.dots) / 2):
        candidates = replace(candidates, off=[0], prominent=True)
    badge = Badge(16, symbols.site(KEPT))
    named = [
        pin._replace(looks=[badge], label=map_label("Site", pin.card.title))
        for pin in standing.pins
    ]
    statuses = [status for status in ("existing", "required") if status in sites.status]
    title = " or ".join(site_layers.STATUS_WORDS[status] for status in statuses).capitalize()
    layers = [
        candidates,
        discs,
        site_layers.source_layer(instance.sources, placement, settings, crisp),
        Layer(title, standing.rows, pins=named, keys=[LegendKey(badge.symbol, title)]),
    ]
    return Scene(
        placement.ground,
        layers,
        note=placement.note,
        unit=_scale_unit(instance, settings),
        cases=() if crisp else CORNER_WORDS,
        drawn=_counts(sites=len(candidates.pins) + len(named), customers=len(discs.dots)),
    )


def _plain_customers(
    instance: Instance, settings: Settings, placement: MapPlacement, crisp: bool
) -> Layer:
    """Draw a disc for each customer, all in one colour and sized by demand."""
    customers, fields = instance.customers, card_fields("customers")
    customer_names, rows = names(customers), field_cells(customers, fields, crisp)
    radii, points = dot_radii(customers.demand[MODE]).tolist(), placement.customers.tolist()
    dots = [
        Dot(
            points[customer],
            [(radii[customer], SOFT, WHITE)],
            MapCard(customer_names[customer], "Customer", [cells[customer] for cells in rows]),
        )
        for customer in customer_layers.painting_order(customers.demand[MODE], placement.customers)
    ]
    keys = [LegendKey(symbols.disc(SOFT), "Customer, sized by demand")]
    return Layer(
        "Customers", [field_heading(one, settings) for one in fields], dots=dots, keys=keys
    )


def points_scene(
    points: Floats, row_names: Sequence[str], *, are_sites: bool, geographic: bool
) -> Scene:
    """Make the scene of one table's rows, for the user to see that they are where they belong."""
    points, nothing = np.asarray(points, dtype=float).reshape(-1, 2), np.zeros((0, 2))
    customers, sites = (nothing, points) if are_sites else (points, nothing)
    placement = place_as_given(customers, sites, geographic=geographic)
    placed = placement.sites if are_sites else placement.customers
    drawn = np.flatnonzero(has_location(placed)).tolist()
    rows = [(placed[row].tolist(), str(row_names[row])) for row in drawn]
    radius = float(dot_radii(np.ones(len(rows) or 1))[0])
    if are_sites:
        badge = Badge(2 * radius + 2, symbols.site(ACCENT))
        pins = [Pin(at, [badge], MapCard(name, "Site")) for at, name in rows]
        layer = Layer("Sites", pins=pins, keys=[LegendKey(badge.symbol, "Sites")])
    else:
        dots = [Dot(at, [(radius, SOFT, WHITE)], MapCard(name, "Customer")) for at, name in rows]
        layer = Layer("Customers", dots=dots, keys=[LegendKey(symbols.disc(SOFT), "Customers")])
    return Scene(
        placement.ground,
        [layer],
        note=placement.note,
        unit="km" if geographic else "units",
        drawn=_counts(sites=len(layer.pins), customers=len(layer.dots)),
    )


# The change between two plans

_CHANGE_VIEWS = ("Before", "The change", "After")
_BEFORE, _CHANGE, _AFTER = range(3)
_UNMOVED_COLOUR = "#c3c9d0"
# At most this many arrows are drawn, and more links than this start switched off.
_MOST_ARROWS, _MOST_NEW_LINKS = 14, 40
# Fewer customers than this make no area, so their territories start switched off.
_LEAST_FOR_TERRITORIES = 20


def change_scene(baseline: Plan, plan: Plan) -> Scene:
    """Make the scene of what a plan changes in its baseline; without both, that of the plan.

    Sites keep their colours from the plan's own map, and those that close are grey.
    """
    if not (baseline.found and plan.found):
        return plan_scene(plan)
    context = _ChangeContext(baseline, plan)
    opened, closing = _sites_open_after(context), _sites_that_close(context)
    (unmoved, moved), links = _customers_by_move(context), _new_links(context)
    areas, arrows = _changing_territories(context), _transfer_arrows(context)
    return Scene(
        context.placement.ground,
        [areas, unmoved, links, moved, arrows, closing, opened],
        note=context.placement.note,
        unit=_scale_unit(plan.instance, plan.settings),
        cases=("before", "after"),
        views=_CHANGE_VIEWS,
        view_columns=(0, None, 1),
        start=_CHANGE,
        caption=_CHANGE_VIEWS[_CHANGE],
        drawn=_counts(
            sites=len(opened.pins) + len(closing.pins),
            opened=len(opened.pins),
            customers=len(unmoved.dots) + len(moved.dots),
            flows=len(links.lines),
        ),
    )


class _Transfer(NamedTuple):
    """The customers who move from one site to another."""

    demand: float
    customers: int
    old_site: int
    new_site: int


class _ChangeContext(MapContext):
    """The context of a map of changes, which also matches the customers of the two plans.

    The plan's customers come first, and those that only the baseline has are appended.

    Attributes:
        demand: Each customer's most likely demand.
        site_before: Each customer's main site in the baseline, or -1.
        site_after: Each customer's main site in the plan, or -1.
        only_before: The customers that the plan's table lacks.
        only_after: The customers that the baseline's table lacks.
        moved: The customers of both tables whose main site changes.
        loads: Each site's most likely load, as (before, after) x site.
    """

    def __init__(self, baseline: Plan, plan: Plan) -> None:
        super().__init__(plan, baseline)
        old, new = baseline.instance.customers, plan.instance.customers
        theirs, ours = same_places(old, new)
        gone, old_names = np.setdiff1d(np.arange(len(old)), theirs), names(old)
        self.customer_names += [old_names[customer] for customer in gone]
        everyone = np.arange(len(self.customer_names))
        self.demand = np.concatenate([new.demand[MODE], old.demand[MODE, gone]])
        self.only_before = everyone >= len(new)
        self.only_after = ~self.only_before & ~np.isin(everyone, ours)

        self.site_after = np.append(plan.figures.main_site, np.full(len(gone), -1))
        # The -1 at the end is where the index -1, for no site, leads.
        old_site = np.append(self.site_of_baseline, -1)[baseline.figures.main_site]
        self.site_before = np.full(len(everyone), -1)
        self.site_before[ours] = old_site[theirs]
        self.site_before[self.only_before] = old_site[gone]
        self.moved = (self.site_before != self.site_after) & ~self.only_after & ~self.only_before

        self.loads = np.zeros((2, len(self.site_names)))
        was_open = self.site_of_baseline[baseline.layout]
        self.loads[0, was_open] = baseline.figures.load[MODE, baseline.layout]
        self.loads[1, self.open_after] = plan.figures.load[MODE, plan.layout]
        self.placement = self._placement_with(old.points[gone])

    def _placement_with(self, former_customers: Floats) -> MapPlacement:
        """Place everything anew, with the points of the customers that only the baseline has."""
        own = self.placement
        if own.ground == "diagram":  # customers who move stand at the rim of their new site's disc
            hubs = self.open_before | self.open_after
            return diagram(self.site_after, self.moved.astype(float), hubs)
        customers = np.vstack([own.customers, former_customers])
        return place_as_given(customers, own.sites, geographic=own.ground == "earth")

    def load_rows(self, site: int) -> list[list[str]]:
        """Write the one row of a site's card: its load before and after."""
        return [[number(load) for load in self.loads[:, site].tolist()]]

    def transfers(self) -> list[_Transfer]:
        """List the moves between sites by falling demand, down to a tenth of the largest."""
        movers = self.moved & (self.site_before >= 0) & (self.site_after >= 0)
        ends = np.column_stack([self.site_before[movers], self.site_after[movers]])
        pairs, pair_of, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
        demands = np.bincount(pair_of.ravel(), self.demand[movers], len(pairs))
        return [
            _Transfer(float(demands[pair]), int(counts[pair]), *pairs[pair].tolist())
            for pair in np.argsort(-demands, kind="stable")
            if demands[pair] >= demands.max() / 10
        ]


def _sites_open_after(context: _ChangeContext) -> Layer:
    """Draw the sites that open and those that stay, all of about one size."""
    sites, points, pins = context.plan.instance.sites, context.placement.sites, []
    size = site_layers.plain_site_size(context)
    for site in np.flatnonzero(context.open_after & has_location(points)).tolist():
        name, colour, placed = context.site_names[site], context.colours[site], sites.placed[site]
        plain = Badge(size, symbols.site(colour, placed=placed))
        after = plain._replace(note=sites.size[site])
        if context.open_before[site]:
            kept = after._replace(tag="stays" if context.labels_show_stays else "")
            text, looks = "Stays open", list[Badge | None]([plain, kept, after])
        else:
            symbol = symbols.site(colour, new=True, placed=placed)
            text, looks = "Opens", [None, Badge(1.15 * size, symbol, "opens", after.note), after]
        card, label = MapCard(name, text, context.load_rows(site)), map_label("Site", name)
        pins.append(Pin(points[site].tolist(), looks, card, label, context.choosable(site)))
    keys = []
    if opens := (context.open_after & ~context.open_before).sum():
        keys.append(LegendKey(symbols.site(ACCENT, new=True), f"Opens ({opens:,})", [_CHANGE]))
    if stays := (context.open_after & context.open_before).sum():
        keys.append(LegendKey(symbols.site(ACCENT), f"Stays ({stays:,})", [_CHANGE]))
    keys.append(LegendKey(symbols.site(ACCENT), "Open site", [_BEFORE, _AFTER]))
    return Layer("Open sites", [context.goods_heading("Load")], pins=pins, keys=keys)


def _sites_that_close(context: _ChangeContext) -> Layer:
    """Draw the sites that close: grey before, crossed in the change, and gone after."""
    layer = site_layers.closing_site_layer(context)
    grey = Badge(site_layers.plain_site_size(context), symbols.site(MUTED))
    pins = [
        pin._replace(
            looks=[grey, pin.looks[0], None], card=pin.card._replace(rows=context.load_rows(site))
        )
        for site, pin in zip(site_layers.drawn_closing_sites(context), layer.pins, strict=True)
    ]
    closes = (context.open_before & ~context.open_after).sum()
    keys = [
        LegendKey(symbols.closing_site(), f"Closes ({closes:,})", [_CHANGE]),
        LegendKey(grey.symbol, "Site that will close", [_BEFORE]),
    ]
    return replace(layer, rows=[context.goods_heading("Load")], pins=pins, keys=keys)


def _customers_by_move(context: _ChangeContext) -> tuple[Layer, Layer]:
    """Draw the customers who keep their main site, and those who move."""
    radii, points = dot_radii(context.demand).tolist(), context.placement.customers.tolist()
    left_out = (context.site_after < 0) & (context.demand > 0) & ~context.only_before
    was_left_out = (context.site_before < 0) & (context.demand > 0) & ~context.only_after

    def disc(customer: int, site: int) -> Disc:
        if site >= 0:
            return radii[customer], context.colours[site], WHITE
        return radii[customer], WHITE, WARNING if context.demand[customer] > 0 else MUTED

    unmoved, moved = list[Dot](), list[Dot]()
    for customer in customer_layers.painting_order(context.demand, context.placement.customers):
        before = disc(customer, context.site_before[customer])
        after = disc(customer, context.site_after[customer])
        stands_out = context.moved[customer] or left_out[customer]
        looks = [
            None if context.only_after[customer] else before,
            after if stands_out else (radii[customer], _UNMOVED_COLOUR, WHITE),
            None if context.only_before[customer] else after,
        ]
        card = MapCard(context.customer_names[customer], _move_text(context, customer))
        (moved if context.moved[customer] else unmoved).append(Dot(points[customer], looks, card))

    unserved_views = [_BEFORE] if was_left_out.any() else []
    if left_out.any():
        unserved_views += [_CHANGE, _AFTER]
    shared_keys = [
        LegendKey(symbols.disc(ACCENT), "Customer, in its site's colour", [_BEFORE, _AFTER]),
        LegendKey(symbols.disc(WHITE, WARNING), "Not served", unserved_views),
    ]
    grey_meaning = "Other customer" if moved else "Customer"
    unmoved_keys = [*shared_keys, LegendKey(symbols.disc(_UNMOVED_COLOUR), grey_meaning, [_CHANGE])]
    moved_meaning = f"Customer who moves ({context.moved.sum():,})"
    moved_keys = [LegendKey(symbols.disc(ACCENT), moved_meaning, [_CHANGE])]
    if not unmoved:  # an empty layer is left out, and its keys with it
        moved_keys += shared_keys
    return (
        Layer("Other customers", dots=unmoved, keys=unmoved_keys),
        Layer("Customers who move", dots=moved, keys=moved_keys),
    )


def _move_text(context: _ChangeContext, customer: int) -> str:
    """Say what becomes of a customer, for its card."""
    before, after = context.site_before[customer], context.site_after[customer]
    if context.only_before[customer]:
        return "Only in the baseline"
    if not context.moved[customer]:
        if after >= 0:
            return f"Served from {context.site_names[after]}"
        return "Not served" if context.demand[customer] > 0 else "Customer with no demand"
    if before < 0:
        return f"Newly served, from {context.site_names[after]}"
    if after < 0:
        return f"No longer served. It was served from {context.site_names[before]}."
    return f"Moves from {context.site_names[before]} to {context.site_names[after]}"


def _changing_territories(context: _ChangeContext) -> Layer:
    """Draw the territories before and after, and between those the areas that change hands."""
    territories, views = Territories(context.placement), range(len(_CHANGE_VIEWS))
    taken_over = np.where(context.moved, context.site_after, -1)
    areas = [
        Area(rings, [context.colours[site] if view == own_view else None for view in views])
        for own_view, main_site in enumerate((context.site_before, taken_over, context.site_after))
        for site, rings in territories.of(main_site).items()
    ]
    keys = [LegendKey(symbols.area(ACCENT), "Territory", [_BEFORE, _AFTER])]
    if any(area.looks[_CHANGE] for area in areas):
        meaning = "Area taken over, in its new site's colour"
        keys.append(LegendKey(symbols.area(ACCENT), meaning, [_CHANGE]))
    off = views if len(context.customer_names) < _LEAST_FOR_TERRITORIES else ()
    return Layer("Territories", areas=areas, keys=keys, off=off, prominent=True)


def _new_links(context: _ChangeContext) -> Layer:
    """Draw a line to each customer who moves from its new main site."""
    movers, lines = np.flatnonzero(context.moved & (context.site_after >= 0)), []
    looks = [None, [(round(1.8 * spaciousness(len(movers)), 1), 0.6)], None]
    starts, ends = context.placement.sites.tolist(), context.placement.customers.tolist()
    for customer, site in zip(movers.tolist(), context.site_after[movers].tolist(), strict=True):
        title = f"{context.site_names[site]} → {context.customer_names[customer]}"
        for path in context.placement.segments(starts[site], ends[customer]):
            lines.append(
                MapLine(path, looks, MapCard(title, "New main link"), context.colours[site])
            )
    keys = [LegendKey(symbols.stroke(ACCENT, [(2, 0.6)]), "New main link", [_CHANGE])]
    off = [_CHANGE] if len(lines) > _MOST_NEW_LINKS else []
    return Layer("New links", lines=lines, keys=keys, off=off)


def _transfer_arrows(context: _ChangeContext) -> Layer:
    """Draw an arrow for each of the largest moves of demand from one site to another."""
    lines, heads, transfers = [], [], context.transfers()[:_MOST_ARROWS]
    placement, settings = context.placement, context.plan.settings
    for demand, customers, old_site, new_site in transfers:
        card = MapCard(
            f"{context.site_names[old_site]} → {context.site_names[new_site]}",
            f"{counted(customers, 'customer')}, with a demand of {quantity(demand, settings)}",
        )
        start, end = placement.sites[old_site].tolist(), placement.sites[new_site].tolist()
        width = round(1.2 + 4 * demand / (transfers[0].demand or 1), 1)
        for line, head in site_layers.arrows(placement, start, end, (0, width, 0), card):
            lines.append(line)
            heads.append(head)
    keys = [LegendKey(symbols.arrow(SLATE), "Main moves of demand", [_CHANGE])]
    return Layer("Moves between sites", lines=lines, pins=heads, keys=keys)
