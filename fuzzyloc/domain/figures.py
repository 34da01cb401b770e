"""The figures that a planner reports about a plan, with a value for each corner.

Ratios and distances are not triangles: their three values come in any order, and stay in it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.emissions import emissions, emissions_basis, emissions_omissions
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.instance import Instance
from fuzzyloc.fuzzy.triangular import MODE


class CostPart(NamedTuple):
    """How a planner reads one part of the total cost."""

    label: str
    help: str


# In the order in which goods flow.
COST_PARTS: Mapping[str, CostPart] = MappingProxyType(
    {
        "inbound": CostPart(
            "Inbound", "Buying the goods at the sources, and bringing them to the sites."
        ),
        "handling": CostPart(
            "Handling", "Each site's cost per unit, times what passes through it."
        ),
        "transport": CostPart("Transport", "Carrying the goods from the sites to the customers."),
        "shortage": CostPart("Shortage", "Unmet demand, at the price that was set for it."),
        "setup": CostPart("Fixed", "What the open sites cost whatever their load, such as rent."),
        "closing": CostPart("Closing", "The one-off closing costs of the sites that are not open."),
    }
)


@dataclass(frozen=True)
class OptionalFigure:
    """A figure that only some studies have. The JSON and every summary, table and export show it.

    Attributes:
        key: Its key in the JSON.
        label: Its name for a planner.
        unit: What it counts.
        help: One sentence on what it is.
        better: Which way is an improvement, if either is.
        measure: Its value in each corner, or None for a study that does not have it.
        basis: What it rests on, as a sentence for a result's assumptions. Two plans are measured
            alike if their instances give the same sentence.
        omissions: What one plan's value leaves out for want of data, as a warning, or empty.
    """

    key: str
    label: str
    unit: str
    help: str
    better: Literal["lower", "higher"] | None
    measure: Callable[[Instance, Flows, Inbound], Floats | None]
    basis: Callable[[Instance], str]
    omissions: Callable[[Instance, Flows], str]


OPTIONAL_FIGURES = (
    OptionalFigure(
        "co2",
        "CO2 emissions",
        "t",
        "What the network emits, as far as factors are given. It is reported, not optimised.",
        "lower",
        emissions,
        emissions_basis,
        emissions_omissions,
    ),
)


@dataclass(frozen=True, eq=False)
class Figures:
    """The costs, loads and distances of one plan, as arrays with the corner first.

    Set-up costs are unweighted, and distances are the most likely ones.
    """

    open_sites: int
    # For each of COST_PARTS. They add up to the total.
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
    optional: Mapping[OptionalFigure, Floats]  # those that this study has

    @property
    def customers(self) -> Ints:
        """For each site, the customers whose main site it is, so that each counts once."""
        return np.bincount(self.main_site[self.main_site >= 0], minlength=self.load.shape[1])

    @property
    def setup_cost(self) -> Floats:
        """What the open sites cost whatever their load."""
        return self.costs["setup"]

    @property
    def fixed_cost(self) -> Floats:
        """All that depends on the layout alone: set-up and closing costs."""
        return self.costs["setup"] + self.costs["closing"]

    @property
    def allocation_cost(self) -> Floats:
        """All that depends on the flows."""
        return np.asarray(self.customer_cost.sum(axis=1) + self.costs["inbound"])

    @property
    def total_cost(self) -> Floats:
        """The sum of all the parts."""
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
        """The index of the dearest customer in each corner."""
        return np.asarray(self.customer_cost.argmax(axis=1))


def measure(instance: Instance, layout: Mask, flows: Flows, inbound: Inbound) -> Figures:
    """Work out the figures of these open sites and flows from the instance alone."""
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
    optional = {figure: figure.measure(instance, flows, inbound) for figure in OPTIONAL_FIGURES}
    return Figures(
        open_sites=int(layout.sum()),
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
        optional={figure: values for figure, values in optional.items() if values is not None},
    )


def _sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Add up corner x link values into corner x group."""
    return np.array([np.bincount(group, corner, groups) for corner in values], dtype=float)


def _ratio(part: Floats, whole: Floats) -> Floats:
    """The quotient, or 0 where there is nothing to divide by."""
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def excess(amount: NDArray[Any], limit: NDArray[Any]) -> Floats:
    """By how much the amount passes the limit, or 0 if that is only rounding.

    A solver keeps its rows to about 1e-7 of their size. The cap of 0.25 keeps that from hiding a
    whole unit in a large amount, until the amount is so large that floats cannot tell (1e-12).
    """
    rounding = np.maximum(1e-12 * amount, np.minimum(1e-7 * amount, 0.25))
    return np.where(amount - rounding > limit, amount - limit, 0.0)


def _main_sites(flows: Flows, customers: int) -> Ints:
    """For each customer, the site that sends it most in the most likely case; -1 if none."""
    main = np.full(customers, -1, dtype=np.intp)
    rising = np.lexsort((flows.amount.sum(axis=0), flows.amount[MODE]))
    main[flows.customer[rising]] = flows.site[rising]  # the last write, the largest, stays
    return main


def round_bands(greatest: float) -> Floats:
    """The ends of up to six distance bands of one round width, which reach `greatest`."""
    if greatest <= 0:
        return np.zeros(1)
    power = 10.0 ** math.floor(math.log10(greatest / 6))
    step = next(power * size for size in (1, 2, 2.5, 5, 10, 20) if 6 * power * size >= greatest)
    return step * np.arange(1.0, math.ceil(greatest / step) + 1)
