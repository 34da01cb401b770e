"""What a planner reports about a plan, with a value for each corner.

Ratios and distances are not triangles: their three values come in any order, and stay in it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance, freeze
from fuzzyloc.fuzzy.triangular import MODE


@dataclass(frozen=True, eq=False)
class Flows:
    """The links in use: a customer's index, a site's index and an amount (corner x link)."""

    customer: Ints
    site: Ints
    amount: Floats

    def __post_init__(self) -> None:
        freeze(self, np.intp, "customer", "site")
        freeze(self, float, "amount")

    def __len__(self) -> int:
        return len(self.customer)

    @staticmethod
    def none() -> Flows:
        return Flows(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Inbound:
    """The inbound lanes in use: a source's index, a site's index and an amount (corner x lane)."""

    source: Ints
    site: Ints
    amount: Floats

    def __post_init__(self) -> None:
        freeze(self, np.intp, "source", "site")
        freeze(self, float, "amount")

    def __len__(self) -> int:
        return len(self.source)

    @staticmethod
    def none() -> Inbound:
        return Inbound(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Figures:
    """Arrays with the corner first. Set-up costs are unweighted, and distances the mode's."""

    # Transport, handling, inbound, shortage, setup and closing, which add up to the total.
    costs: Mapping[str, Floats]
    # The same parts, as far as they are money: without any carriage that has no price.
    money: Mapping[str, Floats]
    customer_cost: Floats  # its own: transport, handling and shortage; corner x customer
    dearest_link: Floats  # cost per unit
    served: Floats
    unserved: Floats  # corner x customer
    load: Floats  # corner x site
    use: Floats  # load / capacity, corner x site; 0 where unlimited
    overload: Floats  # corner x site; above 0 only in today's network
    supplied: Floats  # corner x source
    main_site: Ints  # for each customer, the site that sends it most; -1 if none
    # Of the deliveries alone, as the JSON has them. `Travel` also counts what is left out.
    mean_distance: Floats
    greatest_distance: Floats
    bands: Floats  # rising round distances; the last reaches every link
    share_within: Floats  # of all demand, corner x band

    @property
    def customers(self) -> Ints:
        """For each site, the customers whose main site it is, so that each counts once."""
        return np.bincount(self.main_site[self.main_site >= 0], minlength=self.load.shape[1])

    @property
    def setup_cost(self) -> Floats:
        return self.costs["setup"]

    @property
    def fixed_cost(self) -> Floats:
        return self.costs["setup"] + self.costs["closing"]

    @property
    def allocation_cost(self) -> Floats:
        """All that depends on the flows."""
        return np.asarray(self.customer_cost.sum(axis=1) + self.costs["inbound"])

    @property
    def total_cost(self) -> Floats:
        return self.allocation_cost + self.fixed_cost

    @property
    def total_money(self) -> Floats:
        """The total cost, without any carriage that has no price."""
        return np.sum(list(self.money.values()), axis=0)

    @property
    def worst_cost(self) -> Floats:
        """The allocation cost of each corner's worst customer."""
        return np.asarray(self.customer_cost.max(axis=1))

    @property
    def worst_customer(self) -> Ints:
        return np.asarray(self.customer_cost.argmax(axis=1))


def measure(instance: Instance, layout: Mask, flows: Flows, inbound: Inbound) -> Figures:
    customers, sites, amount = instance.customers, instance.sites, flows.amount
    cost = instance.link_costs(flows.customer, flows.site)
    distance = instance.link_distances(flows.customer, flows.site)[MODE]
    load = _sum_by(flows.site, amount, len(sites))
    received = _sum_by(flows.customer, amount, len(customers))
    bands = round_bands(float(distance.max(initial=0)))
    handling = sites.handling_cost[:, flows.site] * amount
    unserved = excess(customers.demand, received)
    price = (0, 0, 0) if instance.shortage_cost is None else instance.shortage_cost
    shortage = np.array(price)[:, None] * unserved
    buying = instance.inbound_costs(inbound.source, inbound.site) * inbound.amount
    supplied = _sum_by(inbound.source, inbound.amount, len(instance.sources or ()))
    costs = {
        "transport": (cost * amount).sum(axis=1),
        "handling": handling.sum(axis=1),
        "inbound": buying.sum(axis=1),
        "shortage": shortage.sum(axis=1),
        "setup": sites.setup_cost[:, layout].sum(axis=1),
        "closing": sites.closing_cost[:, ~layout].sum(axis=1),
    }
    money = dict(costs)
    if not instance.prices_transport:
        money["transport"] = np.zeros(3)
    if instance.sources and not instance.prices_inbound:
        money["inbound"] = (instance.sources.unit_cost * supplied).sum(axis=1)
    return Figures(
        costs=costs,
        money=money,
        customer_cost=_sum_by(flows.customer, cost * amount + handling, len(customers)) + shortage,
        supplied=supplied,
        dearest_link=np.where(amount > 0, cost, 0).max(axis=1, initial=0),
        served=amount.sum(axis=1),
        unserved=unserved,
        load=load,
        use=_ratio(load, sites.capacity),
        overload=excess(load, sites.capacity),
        main_site=_main_sites(flows, len(customers)),
        mean_distance=_ratio(amount @ distance, amount.sum(axis=1)),
        greatest_distance=np.where(amount > 0, distance, 0).max(axis=1, initial=0),
        bands=bands,
        share_within=_ratio(
            amount @ (distance[:, None] <= bands), customers.demand.sum(axis=1, keepdims=True)
        ),
    )


def _sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    return np.array([np.bincount(group, corner, groups) for corner in values], dtype=float)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def excess(amount: NDArray[Any], limit: NDArray[Any]) -> Floats:
    """By how much the amount passes the limit. A solver's rounding is let pass, never a unit."""
    rounding = np.maximum(1e-12 * amount, np.minimum(1e-7 * amount, 0.25))
    return np.where(amount - rounding > limit, amount - limit, 0.0)


def _main_sites(flows: Flows, customers: int) -> Ints:
    main = np.full(customers, -1, dtype=np.intp)
    rising = np.lexsort((flows.amount.sum(axis=0), flows.amount[MODE]))
    main[flows.customer[rising]] = flows.site[rising]  # the last write, the largest, stays
    return main


def round_bands(greatest: float) -> Floats:
    """Up to six equal steps of a round length."""
    if greatest <= 0:
        return np.zeros(1)
    power = 10.0 ** math.floor(math.log10(greatest / 6))
    step = next(power * size for size in (1, 2, 2.5, 5, 10, 20) if 6 * power * size >= greatest)
    return step * np.arange(1.0, math.ceil(greatest / step) + 1)
