"""The rules on amounts: demand, capacities, least loads, sources and single sourcing.

All but the least load shape the model's own variables and rows, so `formulation` builds those. They
are rules all the same, so that each is checked, described and eased as any other is. In the
formulas, x_ij is what facility j sends to customer i, and y_j is 1 if j is open.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import amount, counted, exact, listed, typed
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.messages import Message, Phrase
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import (
    ROUNDING,
    Easing,
    GreenfieldTerms,
    InstanceAndSettings,
    Rule,
    step_for,
)


class MeetDemand(Rule):
    """Each customer gets its demand in every case: sum_j x_ij = d_i.

    It may get less if the goal is the demand served, or if unmet demand has a price.
    """

    title = "Demand"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return True

    def faults(self, plan: Plan) -> Iterator[str]:
        flows, customers = plan.flows, plan.instance.customers
        may_fall_short = plan.goal.maximises or plan.instance.shortage_cost is not None
        for case, demand, sent in zip(CORNER_WORDS, customers.demand, flows.amount, strict=True):
            received = np.bincount(flows.customer, sent, len(customers))
            wrong = excess(received, demand)
            if not may_fall_short:
                wrong += excess(demand, received)
            for i in np.flatnonzero(wrong):
                yield f"{customers.label(i)} gets {received[i]:g} of {demand[i]:g} ({case})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return ""

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterator[Message]:
        customers, sites = instance.customers, instance.sites
        has_demand = customers.demand[HIGH] > 0
        if sites.excluded.all():
            if has_demand.any():
                yield Message.error("every-site-excluded", "Every site is excluded.")
            return
        nearest = instance.distances(MODE).min(axis=1, where=~sites.excluded, initial=np.inf)
        if len(cut_off := np.flatnonzero(has_demand & np.isinf(nearest))):
            yield Message.error(
                "customers-without-lanes",
                "No site that may open has a cost or a route to {customers}.",
                customers=listed(customers, cut_off),
            )
        if len(far := np.flatnonzero(has_demand & np.isfinite(nearest) & ~usable.any(axis=1))):
            far = far[np.argsort(-nearest[far], kind="stable")]
            limit, reach = Reach.of(instance, settings).distance, "reach"
            if limit is not None and (nearest[far] > limit).all():
                reach = f"{amount(limit)} {instance.distance_unit}".rstrip()
            yield Message.error(
                "customers-out-of-reach",
                "No {site} is within {reach} of {count}: {customers}.",
                site="site" if instance.sources is None else "site that a source can feed",
                reach=reach,
                count=counted(len(far), "customer"),
                customers=listed(customers, far),
            )

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        lanes = np.isfinite(instance.lanes[-1])
        if instance.sources is not None:
            lanes &= np.isfinite(instance.sources.lanes[-1]).any(axis=0)
        cut_off = (instance.customers.demand[HIGH] > 0) & ~lanes.any(axis=1)

        def without_them(instance: Instance, settings: Settings) -> InstanceAndSettings:
            demand = np.where(cut_off, 0, instance.customers.demand)
            return replace(instance, customers=replace(instance.customers, demand=demand)), settings

        if cut_off.any():
            customers = listed(instance.customers, np.flatnonzero(cut_off))
            yield Easing.switch(
                Phrase("the missing lanes to {customers}", customers=customers),
                Phrase("leave out {customers}", customers=customers),
                without_them,
            )

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()


class Shortage(Rule):
    """Demand may go unmet, at a price for each unit. This only allows, so no plan can break it."""

    title = "Price of unmet demand"
    options = ("shortage_cost",)

    def faults(self, plan: Plan) -> tuple[str, ...]:
        return ()

    def sentence(self, instance: Instance, settings: Settings) -> str:
        low, mode, high = instance.shortage_cost or (0, 0, 0)
        span = "" if low == high else f" ({exact(low)} to {exact(high)})"
        return f"Demand may go unmet, at {exact(mode, settings.currency)}{span} a unit."

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # the search counts the price with the instance's other costs


class Capacity(Rule):
    """No site sends more than it holds, in any case: sum_i x_ij <= u_j y_j."""

    title = "Capacity"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return True

    def faults(self, plan: Plan) -> Iterator[str]:
        flows, sites = plan.flows, plan.instance.sites
        for case, capacity, sent in zip(CORNER_WORDS, sites.capacity, flows.amount, strict=True):
            load = np.bincount(flows.site, sent, len(sites))
            for j in np.flatnonzero(excess(load, capacity)):
                yield f"{sites.label(j)} sends {load[j]:.12g} of {capacity[j]:.12g} ({case})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return ""

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterator[Message]:
        sites = instance.sites
        if sites.excluded.all():
            return
        if cases := shortfalls(instance, largest_capacity(sites)[:, ~sites.excluded].sum(axis=1)):
            yield Message.error(
                "too-little-capacity",
                "Too little capacity at the sites that may open ({sites}): {cases}."
                if sites.excluded.any()
                else "Too little capacity: {cases}.",
                sites=listed(sites, np.flatnonzero(~sites.excluded)),
                cases=cases,
            )

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        if np.isfinite(instance.sites.facilities.capacity).any():
            yield _capacity_easing(instance, at_sources=False)
        if settings.robust:
            yield Easing.dropping("robust", "which counts only the low capacity")

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(needs_spare_points=bool(np.isfinite(instance.sites.capacity).any()))


class SourceSupply(Rule):
    """Each site receives from the sources what it sends, and no source gives more than it has."""

    title = "Sources"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return instance.sources is not None

    def faults(self, plan: Plan) -> Iterator[str]:
        sites, sources = plan.instance.sites, plan.instance.sources
        assert sources is not None
        flows, inbound = plan.flows, plan.inbound
        if (np.diff(inbound.amount, axis=0, prepend=0) < 0).any():
            yield "An inbound flow is not 0 <= low <= most likely <= high."
        if np.isinf(sources.lanes[:, inbound.source, inbound.site]).any():
            yield "An inbound flow uses a forbidden pair."
        for corner, case in enumerate(CORNER_WORDS):
            sent = np.bincount(flows.site, flows.amount[corner], len(sites))
            received = np.bincount(inbound.site, inbound.amount[corner], len(sites))
            for j in np.flatnonzero(excess(sent, received) + excess(received, sent)):
                yield f"{sites.label(j)} gets {received[j]:g} and sends {sent[j]:g} ({case})."
            supplied = np.bincount(inbound.source, inbound.amount[corner], len(sources))
            for source in np.flatnonzero(excess(supplied, sources.capacity[corner])):
                yield f"{sources.label(source)} supplies more than its capacity ({case})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        sources = counted(len(instance.sources or ()), "source")
        return f"The sites are fed by {sources}, and no source gives more than it has."

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterator[Message]:
        assert instance.sources is not None
        if cases := shortfalls(instance, instance.sources.capacity.sum(axis=1)):
            finding = "Too little capacity at the sources: {cases}."
            yield Message.error("too-little-supply", finding, cases=cases)

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield _capacity_easing(instance, at_sources=True)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        assert instance.sources is not None
        limited = np.isfinite(instance.sources.capacity).any()
        return GreenfieldTerms(needs_spare_points=bool(limited))


class LeastLoad(Rule):
    """An open site sends at least its least load in the most likely case: sum_i x_ij >= m_j y_j."""

    title = "Least loads"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.facilities.min_load.any())

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterator[FlowRows]:
        least = instance.sites.facilities.min_load
        loaded = np.flatnonzero(least > 0)
        own = sparse.eye_array(len(least), format="csr")[loaded]
        by_open = sparse.diags_array(-least, format="csr")[loaded]
        yield FlowRows("least_load", MODE, own, by_open, np.zeros(len(loaded)))

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = plan.instance.sites
        load = np.bincount(plan.flows.site, plan.flows.amount[MODE], len(sites))
        for j in np.flatnonzero(plan.layout & (excess(sites.min_load, load) > 0)):
            yield f"{sites.label(j)} sends {load[j]:g}, below its least of {sites.min_load[j]:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "An open site handles at least its least load in the most likely case."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        highest = float(instance.sites.facilities.min_load.max())
        yield Easing(
            Phrase("the sites' least loads (min_load)", for_reader="the sites' least loads"),
            now=highest,
            lifted=0,
            step=step_for(highest),
            apply=lambda instance, settings, most: (_least_loads_capped(instance, most), settings),
            advice=lambda most: Phrase(
                "lower each site's min_load to at most {most}",
                for_reader="lower each site's least load to at most {most}",
                most=typed(most),
            ),
        )

    def waived(self, instance: Instance) -> Instance:
        return _least_loads_capped(instance, 0)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # a new site has no least load


def _least_loads_capped(instance: Instance, most: float) -> Instance:
    """Return the instance with no least load above `most`, in any size."""
    sites, sizes = instance.sites, instance.sites.sizes
    if sizes is not None:
        sizes = replace(sizes, min_load=sizes.min_load.clip(max=most))
    sites = replace(sites, min_load=sites.min_load.clip(max=most), sizes=sizes)
    return replace(instance, sites=sites)


class SingleSource(Rule):
    """Each customer has one site, the same in all three cases."""

    title = "One site per customer"
    options = ("single_source",)

    def faults(self, plan: Plan) -> Iterator[str]:
        flows = plan.flows
        if len(set(flows.customer.tolist())) < len(flows):
            yield "A customer is served by more than one site."
        demand = plan.instance.customers.demand[:, flows.customer]
        if plan.instance.shortage_cost is None and excess(demand, flows.amount).any():
            yield "A customer is served in part."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "A customer is served by one site."

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterator[Message]:
        customers, capacity = instance.customers, largest_capacity(instance.sites)
        fits = usable.copy()
        for demand, held in zip(customers.demand, capacity, strict=True):
            fits &= demand[:, np.newaxis] <= held * (1 + ROUNDING)
        too_large = np.flatnonzero(usable.any(axis=1) & ~fits.any(axis=1))
        if not len(too_large):
            return
        too_large = too_large[np.argsort(-customers.demand[HIGH, too_large], kind="stable")]
        # The example is the largest customer, at the site and in the case that decide the matter.
        largest = too_large[0]
        in_reach = np.flatnonzero(usable[largest])
        lacking = customers.demand[:, largest, np.newaxis] - capacity[:, in_reach]
        best = lacking.max(axis=0).argmin()
        by_case = lacking[:, best]
        corner = MODE if by_case[MODE] == by_case.max() else by_case.argmax()
        yield Message.error(
            "customers-too-large-for-one-site",
            "With single sourcing, {count} cannot fit in any one site in reach: {customers}. In "
            "the {case} case {customer} has a demand of {demand}, and the largest site, {site}, a "
            "capacity of {capacity}.",
            count=counted(len(too_large), "customer"),
            customers=listed(customers, too_large),
            case=CORNER_WORDS[corner],
            customer=customers.label(largest),
            demand=amount(customers.demand[corner, largest]),
            site=instance.sites.label(in_reach[best]),
            capacity=amount(capacity[corner, in_reach[best]]),
        )

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.dropping("single_source", "so that demand may be split")

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # the search already gives each customer one site


# Capacities, as several rules and the diagnosis count them


def best_size(sites: Sites, by_facility: Floats, best: np.ufunc) -> Floats:
    """Reduce values with the facilities as last axis to one for each site, with `best`."""
    first_of_site = np.flatnonzero(np.diff(sites.facilities.site, prepend=-1))
    return best.reduceat(by_facility, first_of_site, axis=-1)


def largest_capacity(sites: Sites) -> Floats:
    """Return the most that each site can hold in any of its sizes, corner x site."""
    return best_size(sites, sites.facilities.capacity, np.maximum)


def shortfalls(instance: Instance, capacity: Floats) -> str:
    """Describe the cases in which total demand is above this total capacity; empty if none is."""
    demand = instance.customers.demand.sum(axis=1)
    corners = np.flatnonzero(demand * (1 - ROUNDING) > capacity).tolist()
    if corners and np.ptp(demand) == np.ptp(capacity.clip(max=demand[-1])) == 0:
        corners = [MODE]  # all three would read the same
    return "; ".join(
        f"in the {CORNER_WORDS[k]} case, demand is {amount(demand[k])} and capacity "
        f"{amount(capacity[k])}, a shortfall of {amount(demand[k] - capacity[k])}"
        for k in corners
    )


def with_extra_capacity(instance: Instance, at_sites: ArrayLike, at_sources: ArrayLike) -> Instance:
    """Return the instance with more capacity at its sites, in every size, and at its sources.

    Each amount is one number, one for each place, or corner x place. What is added in one corner
    may raise the higher corners too, so that each capacity stays a triangle.
    """

    def enlarged(table: Any, extra: Floats) -> Any:
        return table and replace(table, capacity=np.maximum.accumulate(table.capacity + extra))

    sites, sizes = instance.sites, instance.sites.sizes
    extra = np.broadcast_to(np.asarray(at_sites, dtype=float), sites.capacity.shape)
    sites = replace(enlarged(sites, extra), sizes=sizes and enlarged(sizes, extra[:, sizes.site]))
    sources = enlarged(instance.sources, np.asarray(at_sources))
    return replace(instance, sites=sites, sources=sources)


def _capacity_easing(instance: Instance, *, at_sources: bool) -> Easing:
    """Return the easing that adds the same capacity to every site, or else to every source."""
    place, all_demand = "source" if at_sources else "site", instance.customers.demand[HIGH].sum()

    def enlarged(instance: Instance, settings: Settings, extra: float) -> InstanceAndSettings:
        amounts = (0, extra) if at_sources else (extra, 0)
        return with_extra_capacity(instance, *amounts), settings

    return Easing(
        Phrase("the {place}s' capacities", place=place),
        now=0,
        lifted=float(all_demand),
        step=step_for(all_demand),
        apply=enlarged,
        advice=lambda extra: Phrase(
            "add {extra} to the capacity of every {place}", extra=typed(extra), place=place
        ),
        adds_capacity=True,
    )
