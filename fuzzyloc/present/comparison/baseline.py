"""The baseline as it is measured beside a plan, and what the plan saves against it.

Before and after must be measured alike, or the difference says more about the measuring than about
the plan. So every baseline goes through `measured_alike` first.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.present.wording.goals import is_fully_priced
from fuzzyloc.present.wording.phrases import listing, percent, price, span, with_unit
from fuzzyloc.present.wording.sites import same_places, same_sites

# Two results that differ by less than this share differ only by the solvers' rounding.
ROUNDING = 1e-6


@lru_cache(maxsize=32)  # it may need a solver, and the page asks again at every click
def measured_alike(baseline: Plan, plan: Plan) -> Plan:
    """Return the baseline at the plan's speed and, if either is about cover, under its limits."""
    if plan.instance.speed and not baseline.instance.timed:
        baseline = replace(baseline, instance=replace(baseline.instance, speed=plan.instance.speed))
    if plan.is_today or not (baseline.goal.uses_reach or plan.goal.uses_reach):
        return baseline
    from fuzzyloc.planning.baseline import measured_like  # only here is a solver needed

    return measured_like(baseline, plan)


# The saving


@dataclass(frozen=True, eq=False)
class Saving:
    """The baseline's cost less the plan's, case by case. Transport with no price is left out.

    Attributes:
        amounts: The saving in each case. It is negative where the plan costs more.
        before: The baseline's most likely cost.
        currency: The label of the amounts.
        less_served: How much more demand the plan leaves unserved, in each case.
        one_off: How much more the plan pays in closing costs, in the most likely case.
        serves_nobody: Whether the plan delivers nothing, though there is demand.
    """

    amounts: Floats
    before: float
    currency: str
    less_served: Floats
    one_off: float
    serves_nobody: bool

    @property
    def sign(self) -> int:
        """The sign of the most likely saving: 1 if the plan costs less, -1 if more, or else 0."""
        return int(np.sign(self.amounts[MODE]))

    @property
    def is_mixed(self) -> bool:
        """Whether some case goes another way than the most likely."""
        return bool((np.sign(self.amounts) != self.sign).any())

    @property
    def running(self) -> float:
        """The most likely saving without one-off costs, which comes again in every period."""
        running = float(self.amounts[MODE]) + self.one_off
        return running if abs(running) > ROUNDING * abs(self.one_off) else 0.0

    @property
    def serves_less(self) -> bool:
        """Whether the plan serves less than the baseline in the most likely case, or nobody."""
        return bool(self.less_served[MODE] > 0 or self.serves_nobody)

    @property
    def comes_of_serving_less(self) -> Mask:
        """The cases in which the plan costs less and also serves less. That is no saving."""
        return (self.amounts > 0) & ((self.less_served > 0) | self.serves_nobody)

    @property
    def is_saving(self) -> bool:
        """Whether the most likely amount may be called a saving, if the data are like for like."""
        return self.sign >= 0 and not self.comes_of_serving_less[MODE]

    @property
    def label(self) -> str:
        """The name for the most likely amount, such as "Saving" or "Extra cost"."""
        if self.comes_of_serving_less[MODE]:
            return "Lower cost, serving " + ("nobody" if self.serves_nobody else "less")
        return "Extra cost" if self.sign < 0 else "Saving"

    @property
    def amount(self) -> str:
        """The most likely amount with its currency, and without its sign."""
        return with_unit(price(abs(self.amounts[MODE])), self.currency)

    @property
    def share(self) -> str:
        """That amount as a percentage of the baseline's cost. Empty if the baseline is free."""
        return percent(abs(self.amounts[MODE]) / self.before) if self.before else ""

    @property
    def phrase(self) -> str:
        """The amount and its share, for a sentence."""
        return f"{self.amount} ({self.share})" if self.share else self.amount

    @property
    def range(self) -> str:
        """The range over the cases or, if they go different ways, the low and the high by name."""
        if not self.is_mixed:
            return span(abs(self.amounts).tolist(), price)
        return listing([self._in_case(LOW), self._in_case(HIGH)])

    def _in_case(self, corner: int) -> str:
        """Write one case's difference in cost, such as "€253 more in the high case"."""
        saved, change = self.amounts[corner], "the same"
        if saved:
            amount = with_unit(price(abs(saved)), self.currency)
            change = f"{amount} {'less' if saved > 0 else 'more'}"
        return f"{change} in the {CORNER_WORDS[corner]} case"


def saving(baseline: Plan, plan: Plan) -> Saving:
    """Work out what the plan saves. The amounts mean something only if `same_money` holds."""
    old, new = baseline.figures, plan.figures
    amounts = old.total_money - new.total_money
    amounts = np.where(abs(amounts) > ROUNDING * old.total_money, amounts, 0)
    demand = plan.instance.customers.demand.sum(axis=1)
    less_served = new.unserved.sum(axis=1) - old.unserved.sum(axis=1)
    less_served = np.where(abs(less_served) > ROUNDING * demand, less_served, 0)
    if baseline.settings.crisp != plan.settings.crisp:  # one of them has no low or high case
        amounts, less_served = amounts[[MODE] * 3], less_served[[MODE] * 3]
    return Saving(
        amounts,
        before=float(old.total_money[MODE]),
        currency=plan.settings.currency or baseline.settings.currency,
        less_served=less_served,
        one_off=float(new.money["closing"][MODE] - old.money["closing"][MODE]),
        serves_nobody=not len(plan.flows) and bool(plan.instance.customers.demand.any()),
    )


def same_money(baseline: Plan, plan: Plan) -> bool:
    """Whether one's costs can be taken from the other's: same units, and the same legs priced."""
    before, after = (
        (one.instance.prices_transport, is_fully_priced(one)) for one in (baseline, plan)
    )
    return same_units(baseline, plan) and before == after


def same_units(baseline: Plan, plan: Plan) -> bool:
    """Whether both have one currency and one period. A missing label agrees with any."""
    currencies = {baseline.settings.currency, plan.settings.currency} - {""}
    periods = {baseline.instance.period, plan.instance.period} - {""}
    return len(currencies) < 2 and len(periods) < 2


# The baseline under the plan's data


def on_same_data(baseline: Plan, plan: Plan) -> Plan | None:
    """Return the baseline run unchanged on the plan's data, for a saving that is like for like.

    It keeps its sites, and each site keeps its share of each customer. Nothing is solved. The
    result is None if the plan's data lack one of the baseline's places or lanes, or have demand
    that it never served.
    """
    old, new, flows, inbound = baseline.instance, plan.instance, baseline.flows, baseline.inbound
    if bool(old.sources) != bool(new.sources):
        return None
    # For each of the baseline's places, its index in the plan's data, or -1.
    in_old, in_new = same_places(old.customers, new.customers)
    customer = _renumbered(len(old.customers), in_old, in_new)
    site = _renumbered(len(old.sites), *same_sites(old.sites, new.sites))
    source = np.zeros(0, dtype=int)
    if old.sources and new.sources:
        source = _renumbered(len(old.sources), *same_places(old.sources, new.sources))

    old_demand = np.zeros_like(new.customers.demand)
    old_demand[:, in_new] = old.customers.demand[:, in_old]
    lacks_place = (site[baseline.layout] < 0).any() or (source[inbound.source] < 0).any()
    if lacks_place or ((old_demand[MODE] == 0) & (new.customers.demand[MODE] > 0)).any():
        return None

    # Each link grows as its customer's demand does, and each inbound lane as its site's load does.
    kept = customer[flows.customer] >= 0
    customers, sites = customer[flows.customer[kept]], site[flows.site[kept]]
    amount = flows.amount[:, kept] * _growth(new.customers.demand, old_demand)[:, customers]
    load = np.array([np.bincount(flows.site[kept], corner, len(site)) for corner in amount], float)
    fed = inbound.amount * _growth(load, baseline.figures.load)[:, inbound.site]
    sizes = {int(site[own]): old.sites.size[own] for own in np.flatnonzero(baseline.layout)}
    rerun = replace(
        plan,
        instance=replace(new, sites=new.sites.built(sizes)),
        layout=np.isin(np.arange(len(new.sites)), site[baseline.layout]),
        flows=Flows(customers, sites, amount),
        inbound=Inbound(source[inbound.source], site[inbound.site], fed),
    )
    with np.errstate(invalid="ignore", over="ignore"):  # a missing lane has an infinite cost
        has_lanes = np.isfinite(new.link_costs(customers, sites)).all()
        return rerun if has_lanes and np.isfinite(rerun.figures.total_cost).all() else None


def _renumbered(count: int, old: Ints, new: Ints) -> Ints:
    """For each of `count` old rows, its new index, or -1. The rows `old` become the rows `new`."""
    index = np.full(count, -1)
    index[old] = new
    return index


def _growth(after: Floats, before: Floats) -> Floats:
    """The factor by which each amount grows, or 0 where there was none before."""
    return np.asarray(after / np.where(before > 0, before, np.inf))
