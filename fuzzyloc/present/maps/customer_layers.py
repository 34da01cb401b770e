"""The layers that show a plan's customers: their discs, their deliveries, and who fares worst.

`site_layers` has the other half of a plan's map, and `scenes` stacks the two.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.context import (
    MANY_LINKS,
    MapContext,
    dot_radii,
    line_widths,
    map_label,
    nested_widths,
    views_with_any,
)
from fuzzyloc.present.maps.placement import has_location
from fuzzyloc.present.maps.scene import (
    WHITE,
    Badge,
    Dot,
    Layer,
    LegendKey,
    MapCard,
    MapLine,
    Pin,
    Strokes,
)
from fuzzyloc.present.palette import ACCENT, MUTED, WARNING
from fuzzyloc.present.wording.goals import first_corner
from fuzzyloc.present.wording.listings import customer_cost_label
from fuzzyloc.present.wording.phrases import capital, titled

# For a customer who gets nothing although a site is near enough.
_PALE_RED = "#eea9a3"
# The opacity of a flow among few and among many, and of one that only the high case uses.
_OPACITY, _CROWDED_OPACITY, _HIGH_ONLY_OPACITY = 0.7, 0.4, 0.55
# The opacity of the low, the most likely and the high width, where they lie on one another.
_NESTED_OPACITIES = (1, 0.45, 0.2)
# Beyond this many, links are left to the territories until they are asked for.
_TOO_MANY_LINKS = 2.5 * MANY_LINKS


# Customers


def customer_layer(context: MapContext) -> Layer:
    """Draw a disc for each customer, whose fill and outline say whether and how it is served."""
    plan, figures = context.plan, context.plan.figures
    demand, main_site = plan.instance.customers.demand, figures.main_site
    rows = {context.goods_heading("Demand"): demand}
    if plan.instance.prices_transport:
        rows[context.money_heading(customer_cost_label(plan))] = figures.customer_cost
    if figures.unserved.any():
        rows[context.goods_heading("Unserved")] = figures.unserved

    # Each of these masks is view x customer, or by customer if it is the same in every view.
    short, no_site = context.positive_by_view(figures.unserved), main_site < 0
    gets_some = (demand - figures.unserved)[context.view_corners] > 0
    unserved, out_of_reach = short & ~gets_some, _out_of_reach(plan)
    passed_over = unserved & ~out_of_reach & bool(plan.reach)
    far, limit = np.zeros_like(short), _marked_limit(context)
    within = beyond = ""
    if limit:
        within = f" within {context.limit_text(limit)}"
        if (from_beyond := _served_from_beyond(plan, limit)).any():
            far, beyond = context.positive_by_view(from_beyond) & ~short, context.limit_text(limit)
            rows[context.goods_heading(f"From beyond {beyond}")] = from_beyond

    colours = np.array(context.colours)[main_site]
    fills = np.select([passed_over, no_site | unserved | far], [_PALE_RED, WHITE], colours)
    outlines = np.select([short, no_site, far], [WARNING, MUTED, colours], WHITE)
    radii = context.by_view(dot_radii(demand))
    looks = [
        list(zip(*own, strict=True))
        for own in zip(radii, fills.T.tolist(), outlines.T.tolist(), strict=True)
    ]
    cells = list(zip(*map(context.cells, rows.values()), strict=True))
    texts, points = _customer_texts(context, out_of_reach), context.placement.customers.tolist()
    dots = [
        Dot(
            points[customer],
            looks[customer],
            MapCard(context.customer_names[customer], texts[customer], cells[customer]),
        )
        for customer in painting_order(demand[MODE], context.placement.customers)
    ]
    kinds = (
        (gets_some & ~no_site & ~far, ACCENT, WHITE, f"Customer{within}, in its site's colour"),
        (far, WHITE, ACCENT, f"Served from beyond {beyond}"),
        (short & gets_some, ACCENT, WARNING, "Partly served"),
        (unserved & ~passed_over, WHITE, WARNING, _not_served_meaning(context)),
        (passed_over, _PALE_RED, WARNING, "Within reach, but not served"),
        (~short & no_site, WHITE, MUTED, "No demand"),
    )
    keys = [
        LegendKey(symbols.disc(fill, outline), meaning, views_with_any(found))
        for found, fill, outline, meaning in kinds
    ]
    return Layer("Customers", list(rows), dots=dots, keys=keys)


def painting_order(demand: Floats, points: Floats) -> list[int]:
    """Return the customers that have a location, largest first, so that none hides a smaller."""
    order = np.argsort(-demand, kind="stable")
    return list(order[has_location(points)[order]].tolist())


def _out_of_reach(plan: Plan) -> Mask:
    """Tell for each customer whether no open site is within the plan's limits.

    Service levels do not count here, since a customer may be served from beyond them.
    """
    customers = np.arange(len(plan.instance.customers))
    if not plan.reach:
        return np.zeros(len(customers), dtype=bool)
    near = plan.reach.holds(plan.instance, customers[:, None], np.flatnonzero(plan.layout))
    return np.asarray(~near.any(axis=1))


def _marked_limit(context: MapContext) -> Reach | None:
    """Choose the limit that served customers are marked against: a service level, if any."""
    service_levels = [limit for limit in context.limits if limit not in context.strict_limits]
    return next(iter(service_levels or context.limits), None)


def _served_from_beyond(plan: Plan, limit: Reach) -> Floats:
    """Add up what comes from further than the limit, by corner x customer."""
    flows = plan.flows
    far = ~limit.holds(plan.instance, flows.customer, flows.site)
    amounts = np.zeros_like(plan.instance.customers.demand)
    np.add.at(amounts.T, flows.customer[far], flows.amount[:, far].T)
    return amounts


def _not_served_meaning(context: MapContext) -> str:
    """Word the legend's entry for a hollow red disc. It names the limit, if one alone decides."""
    own_limits = context.plan.instance.customers.max_distance
    if len(context.strict_limits) == 1 and (own_limits == own_limits[0]).all():
        return f"Not served: no open site within {context.limit_text(context.strict_limits[0])}"
    return "Not served: no open site within reach" if context.plan.reach else "Not served"


def _customer_texts(context: MapContext, out_of_reach: Mask) -> list[str]:
    """Word the line on each customer's card. Under a limit, it says how far away the site is."""
    figures, has_reach, texts = context.plan.figures, bool(context.plan.reach), []
    links = np.bincount(context.plan.flows.customer, minlength=len(out_of_reach)).tolist()
    short = np.any(figures.unserved, axis=0).tolist()
    lengths = context.lengths(np.arange(len(links)), figures.main_site).tolist()
    for customer, main_site in enumerate(figures.main_site.tolist()):
        if main_site >= 0:
            sites = context.site_names[main_site]
            if context.limits or has_reach:
                sites += f" ({_how_far(context, lengths[customer])})"
            if links[customer] > 1:
                sites += f" and {counted(links[customer] - 1, 'other site')}"
            served = "partly served" if short[customer] else "served"
            texts.append(f"Customer, {served} from {sites}")
        elif not short[customer]:
            texts.append("Customer with no demand")
        elif not has_reach:
            texts.append("Customer, not served")
        else:
            state = "out of reach" if out_of_reach[customer] else "within reach, but not served"
            nearest = _nearest_site_sentence(context, customer)
            texts.append(f"Customer, {state}. {nearest}" if nearest else f"Customer, {state}")
    return texts


def _nearest_site_sentence(context: MapContext, customer: int) -> str:
    """Name a customer's nearest open site; empty if no open site has a route to it."""
    sites = np.flatnonzero(context.plan.layout)
    lengths = context.lengths(np.array([customer]), sites)
    if not np.isfinite(lengths).any():
        return ""
    nearest = context.site_names[sites[lengths.argmin()]]
    return f"The nearest open site is {nearest} ({_how_far(context, lengths.min())})."


def _how_far(context: MapContext, length: float) -> str:
    """Write a length as "80 km away", or as "distance 80" if it has no unit."""
    text = context.length_text(length)
    return f"{text} away" if context.length_unit else f"{context.length_name} {text}"


# The worst customer


def worst_customer_layer(context: MapContext) -> Layer:
    """Mark the customer who is dearest to serve in each case, or furthest if that is the goal."""
    plan, flows = context.plan, context.plan.flows
    lengths = _greatest_by_customer(plan, context.lengths(flows.customer, flows.site))
    if plan.goal.counts_own_cost:
        adjective, cost_label, cost = "Worst", customer_cost_label(plan), plan.figures.customer_cost
    else:
        adjective, cost_label = "Furthest", "Cost per unit"
        cost = _greatest_by_customer(plan, plan.instance.link_costs(flows.customer, flows.site))
    rows = {titled(capital(context.length_name), context.length_unit): lengths}
    if plan.instance.prices_transport:
        rows[context.money_heading(cost_label)] = cost
    # The goals that only ask who is within reach go by what the limit measures.
    by_cost = plan.goal.counts_own_cost or plan.goal.kind is Kind.WORST_LINK or not context.limits
    score = cost if by_cost else lengths
    title, points = f"{adjective} customer", context.placement.customers
    radii, leading_corner = dot_radii(plan.instance.customers.demand), first_corner(plan)
    pins, keys = [], []
    for index, view in enumerate(context.views):
        corner = leading_corner if leading_corner in view.corners else view.corner
        worst = int(score[corner].argmax())
        if not score[corner, worst] or not has_location(points)[worst]:
            continue
        meaning = title if context.crisp else f"{title} in the {CORNER_WORDS[corner]} case"
        looks: list[Badge | None] = [None] * len(context.views)
        looks[index] = Badge(2 * radii[view.corner, worst] + 13, symbols.crosshair())
        name = context.customer_names[worst]
        cells = [context.cells(values[:, [worst]])[0] for values in rows.values()]
        card, label = MapCard(name, meaning, cells), f"{adjective}: {map_label('customer', name)}"
        pins.append(Pin(points[worst].tolist(), looks, card, label, remark=True))
        keys.append(
            LegendKey(symbols.crosshair(), title if view.is_single_case else meaning, [index])
        )
    # To a goal that adds everyone up, the dearest customer is merely the largest.
    off = context.all_views if plan.goal.kind is Kind.SUM else ()
    return Layer(title, list(rows), pins=pins, keys=keys, off=off)


def _greatest_by_customer(plan: Plan, values: Floats) -> Floats:
    """Take the greatest value among the links that a customer uses, by corner x customer."""
    flows, greatest = plan.flows, np.zeros_like(plan.instance.customers.demand)
    np.maximum.at(greatest.T, flows.customer, np.where(flows.amount > 0, values, 0).T)
    return greatest


# Deliveries


def flow_layers(context: MapContext) -> tuple[Layer, Layer]:
    """Draw the deliveries as straight lines: those that only the high case uses, and the rest."""
    usual, high_only = _flow_lines(context)
    single_views = [index for index, view in enumerate(context.views) if view.is_single_case]
    high_views = [index for index, view in enumerate(context.views) if HIGH in view.corners]
    solid = symbols.stroke(ACCENT, [(3.5, _OPACITY)])
    dashed = symbols.stroke(ACCENT, [(2.5, _HIGH_ONLY_OPACITY)], dashed=True)
    nested = symbols.stroke(ACCENT, list(zip((4, 10, 18), _NESTED_OPACITIES, strict=True)))
    rows = [context.goods_heading("Amount")]
    return (
        Layer(
            "Flows in the high case only",
            rows,
            lines=high_only,
            keys=[LegendKey(dashed, "Used only in the high case", high_views)],
        ),
        Layer(
            "Flows",
            rows,
            lines=usual,
            keys=[
                LegendKey(solid, "Flow, sized by amount", single_views),
                # The view of all three cases comes after the single ones.
                LegendKey(
                    nested, "Flow: low (dark), most likely, high (pale)", [len(single_views)]
                ),
            ],
            off=single_views if len(usual) > _TOO_MANY_LINKS else (),
            prominent=True,
        ),
    )


def _flow_lines(context: MapContext) -> tuple[list[MapLine], list[MapLine]]:
    """Make the lines of the links that the most likely case uses, and those of the others."""
    flows, placement = context.plan.flows, context.placement
    lengths = context.lengths(flows.customer, flows.site).tolist()
    # A site's own town is often its largest customer. That link has no length to show, and so must
    # not set the scale of the others.
    at_home = (placement.sites[flows.site] == placement.customers[flows.customer]).all(axis=1)
    shown = np.minimum(flows.amount, flows.amount[:, ~at_home].max(initial=0) or np.inf)
    widths, nested = line_widths(shown).T.tolist(), nested_widths(shown).T.tolist()
    amounts, measure = context.cells(flows.amount), capital(context.length_name)
    starts, ends = placement.sites.tolist(), placement.customers.tolist()
    opacity = _OPACITY if len(flows) <= MANY_LINKS else _CROWDED_OPACITY
    usual, high_only = list[MapLine](), list[MapLine]()
    links = zip(flows.customer.tolist(), flows.site.tolist(), strict=True)
    for link, (customer, site) in enumerate(links):
        is_high_only = not widths[link][MODE]
        text = f"{measure} {context.length_text(lengths[link])}"
        if is_high_only:
            text += ", used only in the high case"
        title = f"{context.site_names[site]} → {context.customer_names[customer]}"
        card = MapCard(title, text, [amounts[link]])
        looks = _flow_looks(tuple(widths[link]), tuple(nested[link]), context.crisp, opacity)
        for path in placement.segments(starts[site], ends[customer]):
            line = MapLine(path, looks, card, context.colours[site], dashed=is_high_only)
            (high_only if is_high_only else usual).append(line)
    return usual, high_only


@lru_cache(maxsize=4096)  # widths are rounded, so many links look alike
def _flow_looks(
    widths: tuple[float, ...], nested: tuple[float, ...], crisp: bool, opacity: float
) -> Sequence[Strokes | None]:
    """Return a link's strokes in each view, given its plain and its nested width in each corner."""
    if crisp:
        return [[(widths[MODE], opacity)]]
    if not widths[MODE]:
        dashes = [(widths[HIGH], _HIGH_ONLY_OPACITY)]
        return [None, None, dashes, dashes]
    single_cases = [[(width, opacity)] if width else None for width in widths]
    bands = zip([0, *nested], nested, _NESTED_OPACITIES, strict=False)
    all_three = [(width, own_opacity) for inner, width, own_opacity in bands if width > inner]
    return [*single_cases, all_three]
