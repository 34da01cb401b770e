"""What a planner reports about a plan, with a value for each corner.

Ratios and distances are not triangles: their three values come in any order, and stay in it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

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
class Figures:
    """Arrays with the corner first. Set-up costs are unweighted, and distances the mode's."""

    setup_cost: Floats
    customer_cost: Floats  # corner x customer
    dearest_link: Floats  # cost per unit
    served: Floats
    unserved: Floats  # corner x customer
    load: Floats  # corner x site
    use: Floats  # load / capacity, corner x site; 0 where unlimited
    overload: Floats  # corner x site; above 0 only in today's network
    main_site: Ints  # for each customer, the site that sends it most; -1 if none
    mean_distance: Floats
    greatest_distance: Floats
    bands: Floats  # rising round distances; the last reaches every link
    share_within: Floats  # of all demand, corner x band

    @property
    def allocation_cost(self) -> Floats:
        return np.asarray(self.customer_cost.sum(axis=1))

    @property
    def total_cost(self) -> Floats:
        return self.allocation_cost + self.setup_cost

    @property
    def worst_cost(self) -> Floats:
        """The allocation cost of each corner's worst customer."""
        return np.asarray(self.customer_cost.max(axis=1))

    @property
    def worst_customer(self) -> Ints:
        return np.asarray(self.customer_cost.argmax(axis=1))


def measure(instance: Instance, layout: Mask, flows: Flows) -> Figures:
    customers, sites, amount = instance.customers, instance.sites, flows.amount
    cost = instance.link_costs(flows.customer, flows.site)
    distance = instance.link_distances(flows.customer, flows.site)[MODE]
    load = _sum_by(flows.site, amount, len(sites))
    received = _sum_by(flows.customer, amount, len(customers))
    bands = _bands(float(distance.max(initial=0)))
    return Figures(
        setup_cost=sites.setup_cost[:, layout].sum(axis=1),
        customer_cost=_sum_by(flows.customer, cost * amount, len(customers)),
        dearest_link=np.where(amount > 0, cost, 0).max(axis=1, initial=0),
        served=amount.sum(axis=1),
        unserved=_excess(customers.demand, received),
        load=load,
        use=_ratio(load, sites.capacity),
        overload=_excess(load, sites.capacity),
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


def _excess(amount: Floats, limit: Floats) -> Floats:
    """By how much the amount passes the limit, rounding errors apart."""
    return np.where(amount > limit * (1 + 1e-6), amount - limit, 0.0)


def _main_sites(flows: Flows, customers: int) -> Ints:
    main = np.full(customers, -1, dtype=np.intp)
    rising = np.lexsort((flows.amount.sum(axis=0), flows.amount[MODE]))
    main[flows.customer[rising]] = flows.site[rising]  # the last write, the largest, stays
    return main


def _bands(greatest: float) -> Floats:
    """Up to six equal steps of a round length."""
    if greatest <= 0:
        return np.zeros(1)
    power = 10.0 ** math.floor(math.log10(greatest / 6))
    step = next(power * size for size in (1, 2, 2.5, 5, 10, 20) if 6 * power * size >= greatest)
    return step * np.arange(1.0, math.ceil(greatest / step) + 1)
