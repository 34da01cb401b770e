"""What a plan saves against a baseline, and what it would save on the same data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.present.wording.goals import is_fully_priced
from fuzzyloc.present.wording.phrases import listing, percent, price, span, with_unit
from fuzzyloc.present.wording.sites import same_places, same_sites


@dataclass(frozen=True, eq=False)
class Saving:
    """The baseline's cost less the plan's, case by case. Transport with no price is left out.

    `less_served` is how much more demand the plan leaves unserved. `one_off` is the part of the
    plan's extra cost that is paid only once, in the most likely case.
    """

    amounts: Floats
    before: float
    currency: str
    less_served: Floats
    one_off: float
    serves_nobody: bool

    @property
    def running(self) -> float:
        """The most likely saving without one-off costs."""
        running = float(self.amounts[MODE]) + self.one_off
        return running if abs(running) > 1e-6 * abs(self.one_off) else 0.0

    @property
    def comes_of_serving_less(self) -> Mask:
        """The cases in which the plan costs less and also serves less. That is no saving."""
        return (self.amounts > 0) & ((self.less_served > 0) | self.serves_nobody)

    @property
    def label(self) -> str:
        if self.comes_of_serving_less[MODE]:
            return "Lower cost, serving " + ("nobody" if self.serves_nobody else "less")
        return "Extra cost" if self.sign < 0 else "Saving"

    @property
    def sign(self) -> int:
        return int(np.sign(self.amounts[MODE]))

    @property
    def amount(self) -> str:
        return with_unit(price(abs(self.amounts[MODE])), self.currency)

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
            return span(abs(self.amounts).tolist(), price)
        return listing([f"{self._change(k)} in the {CORNER_WORDS[k]} case" for k in (LOW, HIGH)])

    def _change(self, corner: int) -> str:
        if not (gain := self.amounts[corner]):
            return "the same"
        return f"{with_unit(price(abs(gain)), self.currency)} {'less' if gain > 0 else 'more'}"


def same_money(baseline: Plan, plan: Plan) -> bool:
    """Whether one's costs can be taken from the other's: both price transport, or neither does."""
    priced = [(one.instance.prices_transport, is_fully_priced(one)) for one in (baseline, plan)]
    return same_units(baseline, plan) and priced[0] == priced[1]


def same_units(baseline: Plan, plan: Plan) -> bool:
    """Whether both have one currency and one period. A missing label agrees with any."""
    currencies = {baseline.settings.currency, plan.settings.currency} - {""}
    periods = {baseline.instance.period, plan.instance.period} - {""}
    return len(currencies) < 2 and len(periods) < 2


def saving(baseline: Plan, plan: Plan) -> Saving:
    old, new = baseline.figures, plan.figures
    amounts = old.total_money - new.total_money
    lack = new.unserved.sum(axis=1) - old.unserved.sum(axis=1)
    # Differences of a millionth are the solvers' rounding.
    amounts = np.where(abs(amounts) > 1e-6 * old.total_money, amounts, 0)
    lack = np.where(abs(lack) > 1e-6 * plan.instance.customers.demand.sum(axis=1), lack, 0)
    if baseline.settings.crisp != plan.settings.crisp:  # one of them has no low or high case
        amounts, lack = amounts[[MODE] * 3], lack[[MODE] * 3]
    return Saving(
        amounts,
        before=float(old.total_money[MODE]),
        currency=plan.settings.currency or baseline.settings.currency,
        less_served=lack,
        one_off=float(new.money["closing"][MODE] - old.money["closing"][MODE]),
        serves_nobody=not len(plan.flows) and bool(plan.instance.customers.demand.any()),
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
