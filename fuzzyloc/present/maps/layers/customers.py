"""The customers of a plan, and the one who fares worst."""

import numpy as np

from fuzzyloc.domain.goals.goal import Kind
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast, views_with
from fuzzyloc.present.maps.layers.placement import known
from fuzzyloc.present.maps.scene import Badge, Dot, Key, Layer, Pin
from fuzzyloc.present.palette import ACCENT, MUTED, WARNING
from fuzzyloc.present.wording.listings import customer_cost_label
from fuzzyloc.present.wording.sentences import first_corner

_HOLLOW = "#fff"


def customers(cast: Cast) -> Layer:
    plan, figures = cast.plan, cast.plan.figures
    demand, main = plan.instance.customers.demand, figures.main_site
    columns = [cast.cells(demand), cast.cells(figures.customer_cost)]
    rows = [cast.goods("Demand"), cast.money(customer_cost_label(plan))]
    if figures.unserved.any():
        columns.append(cast.cells(figures.unserved))
        rows.append(cast.goods("Unserved"))
    short, idle = cast.having(figures.unserved), main < 0
    gets = (demand - figures.unserved)[[case.corner for case in cast.cases]] > 0
    fills = np.where(idle | (short & ~gets), _HOLLOW, np.array(cast.colours)[main])
    outlines = np.where(short, WARNING, np.where(idle, MUTED, "#fff"))
    radii = cast.by_view(marks.dot_radii(demand))
    looks = zip(radii, fills.T.tolist(), outlines.T.tolist(), strict=True)
    dots = [
        Dot(at, list(zip(*look, strict=True)), (name, about, cells))
        for at, look, name, about, *cells in zip(
            cast.placement.customers.tolist(),
            looks,
            cast.customers,
            _abouts(cast),
            *columns,
            strict=True,
        )
    ]
    order = np.argsort(-demand[MODE], kind="stable")
    keys = (
        (gets & ~idle, symbols.disc(ACCENT), "Customer, in its site's colour"),
        (short & gets, symbols.disc(ACCENT, WARNING), "Partly served"),
        (short & ~gets, symbols.disc(_HOLLOW, WARNING), "Not served"),
        (~short & idle, symbols.disc(_HOLLOW, MUTED), "No demand"),
    )
    return Layer(
        "Customers",
        rows,
        dots=[dots[i] for i in order[known(cast.placement.customers)[order]]],
        keys=[Key(symbol, meaning, views_with(found)) for found, symbol, meaning in keys],
    )


def _abouts(cast: Cast) -> list[str]:
    figures, abouts = cast.plan.figures, []
    links = np.bincount(cast.plan.flows.customer, minlength=len(cast.customers)).tolist()
    short = np.any(figures.unserved, axis=0).tolist()
    for main, lacks, count in zip(figures.main_site.tolist(), short, links, strict=True):
        if main < 0:
            abouts.append("Customer, not served" if lacks else "Customer with no demand")
        else:
            others = f" and {counted(count - 1, 'other site')}" if count > 1 else ""
            abouts.append(f"Customer, {'partly ' * lacks}served from {cast.sites[main]}{others}")
    return abouts


def worst(cast: Cast) -> Layer:
    """In each case, the customer who is dearest to serve: in all, or per unit if the goal is."""
    plan, flows = cast.plan, cast.plan.flows
    in_all = plan.goal.counts_own_cost
    title = "Worst customer" if in_all else "Furthest customer"
    cost = plan.figures.customer_cost
    if not in_all:
        cost = np.zeros_like(cost)
        per_unit = plan.instance.link_costs(flows.customer, flows.site) * (flows.amount > 0)
        np.maximum.at(cost.T, flows.customer, per_unit.T)
    radii, first = marks.dot_radii(plan.instance.customers.demand), first_corner(plan)
    pins, keys = [], []
    for view, case in enumerate(cast.cases):
        corner = first if first in case.corners else case.corner
        i = int(cost[corner].argmax())
        if not cost[corner, i] or not known(cast.placement.customers)[i]:
            continue
        meaning = title if cast.crisp else f"{title} in the {CORNER_WORDS[corner]} case"
        looks: list[Badge | None] = [None] * len(cast.cases)
        looks[view] = Badge(2 * radii[case.corner, i] + 13, symbols.sight())
        card = (cast.customers[i], meaning, cast.cells(cost[:, [i]]))
        label = f"{title.split()[0]}: {marks.label('customer', cast.customers[i])}"
        pins.append(Pin(cast.placement.customers[i].tolist(), looks, card, label, remark=True))
        keys.append(Key(symbols.sight(), meaning if len(case.corners) > 1 else title, [view]))
    row = cast.money(customer_cost_label(plan) if in_all else "Cost per unit")
    # To a goal that adds everyone up, the dearest customer is merely the largest.
    off = range(len(cast.cases)) if plan.goal.kind is Kind.SUM else ()
    return Layer(title, [row], pins=pins, keys=keys, off=off)
