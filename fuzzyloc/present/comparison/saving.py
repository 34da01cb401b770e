"""What a plan saves against a baseline, and what it would save on the same data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.figures import Flows, Inbound
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.wording.phrases import listing, number, percent, span, with_unit
from fuzzyloc.present.wording.sites import same_places, same_sites


@dataclass(frozen=True, eq=False)
class Saving:
    """The baseline's total cost less the plan's, case by case."""

    amounts: Floats
    before: float
    currency: str

    @property
    def sign(self) -> int:
        return int(np.sign(self.amounts[MODE]))

    @property
    def amount(self) -> str:
        return with_unit(number(abs(self.amounts[MODE])), self.currency)

    @property
    def share(self) -> str:
        return percent(abs(self.amounts[MODE]) / self.before) if self.before else ""

    @property
    def phrase(self) -> str:
        return f"{self.amount} ({self.share})" if self.share else self.amount

    @property
    def is_mixed(self) -> bool:
        """Whether some case goes another way than the most likely."""
        return bool((np.sign(self.amounts) != self.sign).any())

    @property
    def range(self) -> str:
        if not self.is_mixed:
            return span(abs(self.amounts).tolist())
        cases = [
            f"{f'{number(abs(gain))} ' + ('less' if gain > 0 else 'more') if gain else 'the same'}"
            f" in the {word} case"
            for corner, (word, gain) in enumerate(zip(CORNER_WORDS, self.amounts, strict=True))
            if corner != MODE
        ]
        return listing(cases)


def same_money(baseline: Plan, plan: Plan) -> bool:
    """Whether one's costs can be taken from the other's. A missing label agrees with any."""
    currencies = {baseline.settings.currency, plan.settings.currency} - {""}
    periods = {baseline.instance.period, plan.instance.period} - {""}
    return len(currencies) < 2 and len(periods) < 2


def saving(baseline: Plan, plan: Plan) -> Saving:
    before = baseline.figures.total_cost
    amounts = before - plan.figures.total_cost
    amounts = np.where(abs(amounts) > 1e-6 * before, amounts, 0)
    if baseline.settings.crisp != plan.settings.crisp:  # one of them has no low or high case
        amounts = amounts[[MODE] * 3]
    return Saving(
        amounts, float(before[MODE]), plan.settings.currency or baseline.settings.currency
    )


def on_same_data(baseline: Plan, plan: Plan) -> Plan | None:
    """The baseline's sites, each with the same share of each customer, under the plan's data.

    None if those data lack one of its places or lanes, or have demand that it never served.
    """
    old, new, flows, inbound = baseline.instance, plan.instance, baseline.flows, baseline.inbound
    theirs, ours = same_places(old.customers, new.customers)
    customer = _renumbered(len(old.customers), theirs, ours)
    site = _renumbered(len(old.sites), *same_sites(old.sites, new.sites))
    source = np.zeros(0, dtype=int)
    if old.sources and new.sources:
        source = _renumbered(len(old.sources), *same_places(old.sources, new.sources))
    elif old.sources or new.sources:
        return None
    was = np.zeros_like(new.customers.demand)
    was[:, ours] = old.customers.demand[:, theirs]
    lost = (site[baseline.layout] < 0).any() or (source[inbound.source] < 0).any()
    if lost or ((was[MODE] == 0) & (new.customers.demand[MODE] > 0)).any():
        return None

    kept = customer[flows.customer] >= 0
    i, j = customer[flows.customer[kept]], site[flows.site[kept]]
    amount = flows.amount[:, kept] * _ratio(new.customers.demand, was)[:, i]
    load = np.array([np.bincount(flows.site[kept], corner, len(site)) for corner in amount], float)
    fed = inbound.amount * _ratio(load, baseline.figures.load)[:, inbound.site]
    sizes = {int(site[own]): old.sites.size[own] for own in np.flatnonzero(baseline.layout)}
    again = replace(
        plan,
        instance=replace(new, sites=new.sites.built(sizes)),
        layout=np.isin(np.arange(len(new.sites)), site[baseline.layout]),
        flows=Flows(i, j, amount),
        inbound=Inbound(source[inbound.source], site[inbound.site], fed),
    )
    with np.errstate(invalid="ignore", over="ignore"):
        usable = np.isfinite(new.link_costs(i, j)).all()
        return again if usable and np.isfinite(again.figures.total_cost).all() else None


def _renumbered(count: int, old: Ints, new: Ints) -> Ints:
    index = np.full(count, -1)
    index[old] = new
    return index


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.inf))
