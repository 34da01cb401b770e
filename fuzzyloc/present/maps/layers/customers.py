"""The customers of a plan, and the one who fares worst."""

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast, views_with
from fuzzyloc.present.maps.layers.placement import known
from fuzzyloc.present.maps.layers.reach import MapLimits
from fuzzyloc.present.maps.scene import Badge, Dot, Key, Layer, Pin
from fuzzyloc.present.palette import ACCENT, MUTED, WARNING
from fuzzyloc.present.wording.listings import customer_cost_label
from fuzzyloc.present.wording.phrases import capital, titled
from fuzzyloc.present.wording.sentences import first_corner

_HOLLOW = "#fff"
# For a customer who gets nothing although a site is near enough.
_PALE_RED = "#eea9a3"


def customers(cast: Cast, limits: MapLimits) -> Layer:
    """A disc for each customer. Its fill and outline say whether it is served, and from how far."""
    plan, figures = cast.plan, cast.plan.figures
    demand, main = plan.instance.customers.demand, figures.main_site
    table = {cast.goods("Demand"): demand}
    if plan.instance.prices_transport:
        table[cast.money(customer_cost_label(plan))] = figures.customer_cost
    if figures.unserved.any():
        table[cast.goods("Unserved")] = figures.unserved

    # Each of these is view x customer, or the same in every view.
    short, idle, out_of_reach = cast.having(figures.unserved), main < 0, limits.out_of_reach()
    gets = (demand - figures.unserved)[[case.corner for case in cast.cases]] > 0
    unserved = short & ~gets
    passed_over = unserved & ~out_of_reach & limits.any_strict
    far, limit, limit_words = np.zeros_like(short), limits.marked_limit(), ""
    if limit and (beyond := limits.served_beyond(limit)).any():
        far, limit_words = cast.having(beyond) & ~short, limit.words(plan.instance)
        table[cast.goods(f"From beyond {limit_words}")] = beyond

    colours = np.array(cast.colours)[main]
    fills = np.select([passed_over, idle | unserved | far], [_PALE_RED, _HOLLOW], colours)
    outlines = np.select([short, idle, far], [WARNING, MUTED, colours], "#fff")
    radii = cast.by_view(marks.dot_radii(demand))
    looks = zip(radii, fills.T.tolist(), outlines.T.tolist(), strict=True)
    dots = [
        Dot(at, list(zip(*look, strict=True)), (name, about, cells))
        for at, look, name, about, *cells in zip(
            cast.placement.customers.tolist(),
            looks,
            cast.customers,
            _abouts(cast, limits, out_of_reach),
            *map(cast.cells, table.values()),
            strict=True,
        )
    ]
    order = np.argsort(-demand[MODE], kind="stable")
    within = f" within {limit.words(plan.instance)}" if limit else ""
    keys = (
        (gets & ~idle & ~far, symbols.disc(ACCENT), f"Customer{within}, in its site's colour"),
        (far, symbols.disc(_HOLLOW, ACCENT), f"Served from beyond {limit_words}"),
        (short & gets, symbols.disc(ACCENT, WARNING), "Partly served"),
        (unserved & ~passed_over, symbols.disc(_HOLLOW, WARNING), _not_served(limits)),
        (passed_over, symbols.disc(_PALE_RED, WARNING), "Within reach, but not served"),
        (~short & idle, symbols.disc(_HOLLOW, MUTED), "No demand"),
    )
    return Layer(
        "Customers",
        list(table),
        dots=[dots[i] for i in order[known(cast.placement.customers)[order]]],
        keys=[Key(symbol, meaning, views_with(found)) for found, symbol, meaning in keys],
    )


def _not_served(limits: MapLimits) -> str:
    """What the legend calls a hollow red disc."""
    if limit := limits.sole_limit():
        return f"Not served: no open site within {limit.words(limits.plan.instance)}"
    return "Not served: no open site within reach" if limits.any_strict else "Not served"


def _abouts(cast: Cast, limits: MapLimits, out_of_reach: Mask) -> list[str]:
    """The sentences on each customer's card. Under a limit, they say how far away its site is."""
    figures, abouts = cast.plan.figures, []
    links = np.bincount(cast.plan.flows.customer, minlength=len(cast.customers)).tolist()
    short = np.any(figures.unserved, axis=0).tolist()
    lengths = limits.lengths(np.arange(len(links)), figures.main_site).tolist()
    for i, main in enumerate(figures.main_site.tolist()):
        if main >= 0:
            site = cast.sites[main]
            if limits.shared or limits.any_strict:
                site += f" ({_away(limits, lengths[i])})"
            others = f" and {counted(links[i] - 1, 'other site')}" if links[i] > 1 else ""
            served = "partly served" if short[i] else "served"
            abouts.append(f"Customer, {served} from {site}{others}")
        elif not short[i]:
            abouts.append("Customer with no demand")
        elif not limits.any_strict:
            abouts.append("Customer, not served")
        else:
            state = "out of reach" if out_of_reach[i] else "within reach, but not served"
            abouts.append(f"Customer, {state}{_nearest_site(cast, limits, i)}")
    return abouts


def _nearest_site(cast: Cast, limits: MapLimits, customer: int) -> str:
    """The end of an unserved customer's card, which names the nearest open site.

    It starts with the full stop of the text before it, and is empty if no open site has a route.
    """
    sites = np.flatnonzero(cast.plan.layout)
    lengths = limits.lengths(np.array([customer]), sites)
    if not np.isfinite(lengths).any():
        return ""
    nearest = cast.sites[sites[lengths.argmin()]]
    return f". The nearest open site is {nearest} ({_away(limits, lengths.min())})."


def _away(limits: MapLimits, length: float) -> str:
    """A length with no unit says what it measures."""
    words = limits.length_words(length)
    return f"{words} away" if limits.length_unit else f"{limits.length_name} {words}"


def worst(cast: Cast, limits: MapLimits) -> Layer:
    """In each case, the customer who is dearest to serve, or the furthest if the goal is that."""
    plan, flows = cast.plan, cast.plan.flows
    in_all = plan.goal.counts_own_cost
    title = "Worst customer" if in_all else "Furthest customer"
    lengths = _greatest_by_customer(cast, limits.lengths(flows.customer, flows.site))
    if in_all:
        cost_label, cost = customer_cost_label(plan), plan.figures.customer_cost
    else:
        per_unit = plan.instance.link_costs(flows.customer, flows.site)
        cost_label, cost = "Cost per unit", _greatest_by_customer(cast, per_unit)
    table = {titled(capital(limits.length_name), limits.length_unit): lengths}
    if plan.instance.prices_transport:
        table[cast.money(cost_label)] = cost
    # The goals that only ask who is within reach go by what the limit measures.
    by_cost = in_all or plan.goal.kind is Kind.WORST_LINK or not limits.shared
    score = cost if by_cost else lengths
    radii, first = marks.dot_radii(plan.instance.customers.demand), first_corner(plan)
    pins, keys = [], []
    for view, case in enumerate(cast.cases):
        corner = first if first in case.corners else case.corner
        i = int(score[corner].argmax())
        if not score[corner, i] or not known(cast.placement.customers)[i]:
            continue
        meaning = title if cast.crisp else f"{title} in the {CORNER_WORDS[corner]} case"
        looks: list[Badge | None] = [None] * len(cast.cases)
        looks[view] = Badge(2 * radii[case.corner, i] + 13, symbols.sight())
        cells = [cast.cells(values[:, [i]])[0] for values in table.values()]
        card = (cast.customers[i], meaning, cells)
        label = f"{title.split()[0]}: {marks.label('customer', cast.customers[i])}"
        pins.append(Pin(cast.placement.customers[i].tolist(), looks, card, label, remark=True))
        keys.append(Key(symbols.sight(), meaning if len(case.corners) > 1 else title, [view]))
    # To a goal that adds everyone up, the dearest customer is merely the largest.
    off = range(len(cast.cases)) if plan.goal.kind is Kind.SUM else ()
    return Layer(title, list(table), pins=pins, keys=keys, off=off)


def _greatest_by_customer(cast: Cast, values: Floats) -> Floats:
    """Corner x customer: the greatest of the values of the links that it uses in that case."""
    flows = cast.plan.flows
    greatest = np.zeros_like(cast.plan.instance.customers.demand)
    np.maximum.at(greatest.T, flows.customer, np.where(flows.amount > 0, values, 0).T)
    return greatest
