"""One layout in one draw: the least unmet demand, then the rules on flows, then the least cost.

Where unmet demand has a price, it is a cost like any other.
"""

from dataclasses import dataclass

import numpy as np

from fuzzyloc.analysis.stressing.draws import Draw
from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.prepare import usable_links
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.rules import in_force
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.program import Builder
from fuzzyloc.solvers.sifting import Sifted

# A shortfall below this share of a typical demand is the solver's rounding.
_NOISE = 1e-8
_FIRST_SITES = 3


@dataclass(frozen=True, eq=False)
class Routed:
    unmet: float
    unmet_share: float
    allocation_cost: float
    delivered: Floats  # to each customer
    load: Floats  # of each open site
    missed: frozenset[str]  # the titles of the rules that could not be kept


@dataclass(frozen=True, eq=False)
class SoftRow:
    """A rule's row on the flows in the most likely case, which a draw keeps as far as it can."""

    title: str
    pairs: Mask  # customer x open site: the flows that count
    # What they must add up to: a part that follows demand, and one that only falls with it.
    following: float
    falling: float


def soft_rows(instance: Instance, plan: Plan) -> list[SoftRow]:
    """`instance` has the plan's sizes. No rule applies to today's network."""
    built, found = facilities_of(plan), []
    for rule in in_force(instance, plan.settings) if not plan.is_today else ():
        for rows in rule.flow_rows(instance, plan.settings):
            row, on_open = rows.row[built], rows.on_open[built]
            links = np.ones((len(instance.customers), len(row)), bool)
            links = links if rows.links is None else rows.links[:, built]
            for r in np.unique(row[row >= 0]) if rows.corner == MODE else ():
                needs = rows.least[r], -on_open[row == r].sum()
                found.append(SoftRow(rule.title, links & (row == r), *needs))
    return found


def usable_pairs(instance: Instance, plan: Plan, *, rerouted: Mask | None = None) -> Mask:
    """Customer x open site. Under single sourcing, all but the `rerouted` keep their site."""
    sites, as_it_is = np.flatnonzero(plan.layout), plan.is_today
    usable = np.isfinite(instance.lanes[-1]) if as_it_is else usable_links(instance, plan.settings)
    usable = usable[:, sites]
    if as_it_is and plan.goal.maximises:  # its cover is measured at the limits, as a plan's is
        usable = usable & plan.reach.holds(instance, np.arange(len(usable))[:, np.newaxis], sites)
    if not plan.settings.single_source or not len(sites):
        return usable
    own = assignment(plan)
    if not (plan.goal.maximises or as_it_is):
        # A plan for the most likely values alone passes over those who then want nothing.
        distance = np.where(usable, instance.distances(MODE)[:, sites], np.inf)
        own = np.where(own < 0, sites[distance.argmin(axis=1)], own)
    kept = own[:, None] == sites
    return usable & (kept if rerouted is None else kept | rerouted[:, None])


def assignment(plan: Plan) -> Ints:
    """Each customer's site in a single-sourced plan; -1 if it has none."""
    own = np.full(len(plan.instance.customers), -1)
    own[plan.flows.customer] = plan.flows.site
    return own


class Recourse:
    """A flow LP that stays loaded, so that each draw starts from the last one's basis."""

    def __init__(
        self, instance: Instance, layout: Mask, pairs: Mask, rules: list[SoftRow], solver: Solver
    ) -> None:
        self.sites, self._rules = np.flatnonzero(layout), rules
        i, j = np.nonzero(pairs)
        self._j = j
        self._lanes = instance.lanes[:, i, self.sites[j]]
        demand, sources, count = instance.customers.demand, instance.sources, len(self.sites)
        self._amount_unit, self._likely = float(demand[HIGH].mean()) or 1.0, demand[MODE].sum()
        inbound = sources.lanes[..., layout] if sources else np.zeros((1, 0, count))
        self._source, fed = np.nonzero(np.isfinite(inbound[-1]))
        self._inbound = inbound[:, self._source, fed]

        builder = Builder()
        short, slack = (
            builder.variables("short", len(pairs)),
            builder.variables("slack", len(rules)),
        )
        bought, flow = builder.variables("bought", len(fed)), builder.variables("flow", len(i))
        builder.rows("demand", flow.sum_by(i, len(pairs)) + short, "==")
        builder.rows("capacity", flow.sum_by(j, count), "<=")
        if sources:
            builder.rows("supply", bought.sum_by(self._source, len(sources)), "<=")
        for r, rule in enumerate(rules):
            counted = np.flatnonzero(rule.pairs[i, j])
            sent = flow.take(counted).sum_by(0 * counted, 1)
            builder.rows(f"rule_{r}", sent + slack.take(np.array([r])), ">=")
        if sources:
            builder.rows("balance", bought.sum_by(fed, count) - flow.sum_by(j, count), "==")
        distance = np.where(pairs, instance.distances(MODE)[:, self.sites], np.inf)
        place = distance.argsort(axis=1, kind="stable").argsort(axis=1)[i, j]
        first = np.append(
            np.ones(short.size + slack.size + bought.size, bool), place < _FIRST_SITES
        )
        self._lp = Sifted(solver, builder.build(), first)

    def route(self, draw: Draw, lost: int | None = None) -> Routed:
        """`lost` is a site, by its row in the site table, that sends nothing."""
        demand, rules, price = float(draw.demand.sum()), self._rules, draw.shortage_cost
        level = demand / self._likely if self._likely else 0.0
        amounts = np.concatenate(
            [
                draw.demand,
                np.minimum(draw.capacity[self.sites], demand) * (self.sites != lost),
                np.minimum(draw.supply, demand),
                [rule.following * level + rule.falling * min(level, 1) for rule in rules],
            ]
        )
        self._lp.set_rhs(np.arange(len(amounts)), amounts / self._amount_unit)
        costs = np.append(
            draw.inbound_rate * draw.of_lanes(self._inbound) + draw.unit_cost[self._source],
            draw.rate * draw.of_lanes(self._lanes) + draw.handling_cost[self.sites[self._j]],
        )
        # One more unit shifts flow along a chain with at most one link to each site and source,
        # and no link costs more than 1 here. So at these penalties no saving can pay for one.
        dearest = float(costs.max(initial=0)) or 1.0
        chain = len(self.sites) * (2 if len(draw.supply) else 1) + 1.0
        unmet_penalty = chain ** (2 if rules else 1) if price is None else price / dearest
        rule_penalty = chain if price is None else 10 * (chain + unmet_penalty)
        penalties = np.repeat([unmet_penalty, rule_penalty], [len(draw.demand), len(rules)])
        x = self._lp.solve(np.append(penalties, costs / dearest), Effort()).x
        if x is None:
            raise SolverError("The solver could not route a draw. Check for extreme values.")
        short, slack, sent = np.split(x.clip(0), [len(draw.demand), len(penalties)])
        unmet = min(float(short[short > _NOISE].sum()) * self._amount_unit, demand)
        sent *= self._amount_unit
        return Routed(
            unmet,
            unmet / demand if unmet else 0.0,
            float(costs @ sent) + (price or 0) * unmet,
            (draw.demand - short * self._amount_unit).clip(0),
            np.bincount(self._j, sent[len(self._source) :], len(self.sites)).astype(float),
            frozenset(rules[r].title for r in np.flatnonzero(slack > 100 * _NOISE)),
        )
