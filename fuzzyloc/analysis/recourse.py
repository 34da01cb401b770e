"""The routing of one layout in one drawn period, for the stress test.

It seeks the least unmet demand, then keeps the rules on flows as far as it can, and then takes the
least cost. Where unmet demand has a price, it is a cost like any other.

The LP is that of `routing_model`, on a problem with one corner and only the open sites. A draw
changes just its right sides and its costs, so the LP stays loaded from one draw to the next.

A *draw* is one period's demands, capacities and costs (`draws.py`). A *facility* is a site in one
size. A block of rows is *simple* if each row just adds up what some facilities send
(`FlowRows.is_simple`).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fuzzyloc.analysis.draws import Draw
from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import COVER
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.model import LocationModel, routing_model
from fuzzyloc.formulation.prepare import facilities_of, usable_links
from fuzzyloc.formulation.problem import InboundLanes, Links, Problem
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.rules import Rule, in_force
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.multiobjective import held
from fuzzyloc.solvers.sifting import SiftedLP

# A shortfall below this share of a typical demand is the solver's rounding. A rule's row adds up
# many flows, and so gets more room.
_NOISE, _RULE_NOISE = 1e-8, 1e-6
# The LP starts on each customer's nearest few sites. The other links are priced in as they pay.
_FIRST_SITES = 3
# The right side of a row that is not to bind. Solvers read it as infinite.
_NO_LIMIT = 1e30


@dataclass(frozen=True, eq=False)
class RoutedDraw:
    """How a layout fares in one draw, in the user's units.

    Attributes:
        unmet: The demand that goes unmet.
        unmet_share: The same, as a share of all demand.
        allocation_cost: Transport, handling and inbound costs, and the price of unmet demand.
        delivered: What each customer gets.
        load: What each open site sends.
        missed: The titles of the rules that could not be kept.
    """

    unmet: float
    unmet_share: float
    allocation_cost: float
    delivered: Floats
    load: Floats
    missed: frozenset[str]


class Recourse:
    """One layout's flow LP, kept loaded so that each draw starts from the last one's basis.

    Args:
        instance: The instance that the draws are from, with the layout's sizes.
        layout: The open sites.
        pairs: The links that may be used, customer x open site.
        rules: The rules' rows on flows, from `soft_rows`.
        solver: The solver to load the LP into.

    Attributes:
        sites: The rows of the open sites in the site table.
    """

    def __init__(
        self, instance: Instance, layout: Mask, pairs: Mask, rules: list[SoftRows], solver: Solver
    ) -> None:
        self.sites, self._rules = np.flatnonzero(layout), rules
        self._amount_unit = float(instance.customers.demand[HIGH].mean()) or 1.0
        self._links = links = Links.where(pairs)
        self._lanes = instance.lanes[:, links.i, self.sites[links.j]]
        problem = _blank_problem(instance, layout, pairs, rules)
        self._source, self._inbound_lanes = np.zeros(0, dtype=np.intp), np.zeros((1, 0))
        if instance.sources and problem.supply:
            self._source, fed = problem.supply.lanes
            self._inbound_lanes = instance.sources.lanes[:, self._source, self.sites[fed]]

        model = routing_model(problem, problem.required, links, np.full(1, np.inf), split=True)
        program, v = model.program, model.variables
        self._flow_columns = np.append(v.w[0].variable, v.x[0].variable)  # inbound, then outbound
        self._unmet_columns, self._rule_columns = np.split(model.shortfall_columns, [len(pairs)])
        spans = [model.rows_of(family, 0) for family in ("demand", "capacity", "supply")]
        spans += [program.rows[soft.rows.name] for soft in rules]
        self._drawn_rows = np.r_[*(span for span in spans if span)]
        self._size = program.size
        # Penalties can put the aims in order only where the rows are simple; see `_penalties`.
        self._by_penalties = all(soft.rows.is_simple for soft in rules)
        if not self._by_penalties:
            totals = [self._sum_of(self._unmet_columns), self._sum_of(self._rule_columns)]
            program = program.with_rows("totals", np.array(totals), "<=", _NO_LIMIT)
            self._total_rows = np.r_[program.rows["totals"]]
        self._lp = SiftedLP(solver, program, _first_columns(model))

    def route(self, draw: Draw, lost: int | None = None) -> RoutedDraw:
        """Return the best routing of a draw. `lost` is a site, by its row, that sends nothing."""
        demand, price, unit = float(draw.demand.sum()), draw.shortage_cost, self._amount_unit
        capacity = np.where(self.sites == lost, 0, np.minimum(draw.capacity[self.sites], demand))
        needs = [soft.needed(draw) for soft in self._rules]
        amounts = np.concatenate([draw.demand, capacity, np.minimum(draw.supply, demand), *needs])
        self._lp.set_rhs(self._drawn_rows, amounts / unit)

        inbound = draw.inbound_rate * draw.of_lanes(self._inbound_lanes)
        outbound = draw.rate * draw.of_lanes(self._lanes)
        costs = np.append(
            inbound + draw.unit_cost[self._source],
            outbound + draw.handling_cost[self.sites[self._links.j]],
        )
        dearest = float(costs.max(initial=0)) or 1.0
        objective = np.zeros(self._size)
        objective[self._flow_columns] = costs / dearest
        if self._by_penalties:
            penalties = self._penalties(None if price is None else price / dearest)
            objective[self._unmet_columns], objective[self._rule_columns] = penalties
        else:
            self._hold_least_shortfalls(unmet_first=price is None)
            objective[self._unmet_columns] = (price or 0) / dearest
        point = self._solve(objective).clip(0)

        short, sent = point[self._unmet_columns], point[self._flow_columns] * unit
        unmet = min(float(short[short > _NOISE].sum()) * unit, demand)
        load = np.bincount(self._links.j, sent[len(self._source) :], len(self.sites))
        return RoutedDraw(
            unmet=unmet,
            unmet_share=unmet / demand if unmet else 0.0,
            allocation_cost=float(costs @ sent) + (price or 0) * unmet,
            delivered=(draw.demand - short * unit).clip(0),
            load=load.astype(float),
            missed=self._missed(point[self._rule_columns]),
        )

    def _penalties(self, shortage_cost: float | None) -> tuple[float, float]:
        """Return the costs of a unit of unmet demand and of a unit short of a rule.

        One more unit shifts flow along a chain with at most one link to each site and source, and
        no link costs more than 1 here. So at these penalties no saving can pay for one.
        """
        chain = len(self.sites) * (2 if len(self._source) else 1) + 1.0
        if shortage_cost is not None:
            return shortage_cost, 10 * (chain + shortage_cost)
        return chain**2 if self._rules else chain, chain

    def _hold_least_shortfalls(self, *, unmet_first: bool) -> None:
        """Minimise the rules' shortfall, and limit the LP to that value from then on.

        With `unmet_first`, the same is first done for the unmet demand.
        """
        self._lp.set_rhs(self._total_rows, _NO_LIMIT)
        aims = list(zip(self._total_rows, (self._unmet_columns, self._rule_columns), strict=True))
        for row, columns in aims if unmet_first else aims[1:]:
            least = float(self._solve(self._sum_of(columns))[columns].clip(0).sum())
            self._lp.set_rhs(np.array([row]), held(least))

    def _sum_of(self, columns: Ints) -> Floats:
        """Return the coefficients of the sum of these variables."""
        return np.bincount(columns, minlength=self._size).astype(float)

    def _solve(self, objective: Floats) -> Floats:
        """Return the LP's best point. There always is one, since its rows may fall short."""
        point = self._lp.solve(objective, Effort()).x
        if point is None:
            raise SolverError("The solver could not route a draw. Check for extreme values.")
        return point

    def _missed(self, shortfall: Floats) -> frozenset[str]:
        """Return the titles of the rules that have a row that falls short."""
        titles = [soft.rule.title for soft in self._rules for _ in range(soft.rows.count)]
        return frozenset(titles[row] for row in np.flatnonzero(shortfall > _RULE_NOISE))


@dataclass(frozen=True, eq=False)
class SoftRows:
    """A block of a rule's rows on the flows of one layout, which a draw keeps as far as it can.

    Attributes:
        rule: The rule that states it.
        instance: The instance that it was stated for.
        settings: The settings that it was stated for.
        built: The open facilities.
        kept: The rows of the stated block that have a flow from one of those.
        rows: Those rows, on the open facilities.
    """

    rule: Rule
    instance: Instance
    settings: Settings
    built: Ints
    kept: Ints
    rows: FlowRows

    def needed(self, draw: Draw) -> Floats:
        """Return what the flows of each row must add up to in this draw.

        In a simple block, what is asked outright follows the total demand, as a service level does.
        What open sites ask for, as with a least load, only falls with it. For any other block the
        rule is asked again, with the draw's demand. Its coefficients on flows must not change.
        """
        customers, rows = self.instance.customers, self.rows
        if rows.is_simple:
            likely = customers.demand[MODE].sum()
            level = float(draw.demand.sum()) / likely if likely else 0.0
            return rows.least * level - rows.open_totals * min(level, 1)
        drawn = replace(customers, demand=np.tile(draw.demand, (3, 1)))
        blocks = self.rule.flow_rows(replace(self.instance, customers=drawn), self.settings)
        stated = next(block for block in blocks if block.name == rows.name)
        rows = _on_layout(stated, self.built, self.kept)
        return rows.least - rows.open_totals


def soft_rows(instance: Instance, plan: Plan) -> list[SoftRows]:
    """Return the rows on flows that the plan's draws should keep. Today's network has none.

    A draw has one case, so a rule gives its rows for the most likely case or, if it has none for
    that one, its others. `instance` has the plan's sizes.
    """
    if plan.is_today:
        return []
    built, found = np.flatnonzero(facilities_of(plan)), []
    for rule in in_force(instance, plan.settings):
        blocks = list(rule.flow_rows(instance, plan.settings))
        for block in [block for block in blocks if block.corner == MODE] or blocks:
            kept = np.flatnonzero(np.diff(block.by_facility[:, built].indptr))
            if len(kept):
                rows = _on_layout(block, built, kept)
                found.append(SoftRows(rule, instance, plan.settings, built, kept, rows))
    return found


def usable_pairs(instance: Instance, plan: Plan, *, rerouted: Mask | None = None) -> Mask:
    """Return the links that the plan's draws may use, customer x open site.

    Under single sourcing every customer keeps its own site, except for those in `rerouted`.
    """
    sites = np.flatnonzero(plan.layout)
    if plan.is_today:
        usable = np.isfinite(instance.lanes[-1])[:, sites]
        if plan.goal.maximises:  # its cover is measured at the limits, as a plan's is
            usable &= plan.reach.holds(instance, np.arange(len(usable))[:, np.newaxis], sites)
    else:
        usable = usable_links(instance, plan.settings)[:, sites]
    if not plan.settings.single_source or not len(sites):
        return usable
    own = assignment(plan)
    if not (plan.goal.maximises or plan.is_today):
        # A plan for the most likely values alone passes over those who then want nothing.
        distance = np.where(usable, instance.distances(MODE)[:, sites], np.inf)
        own = np.where(own < 0, sites[distance.argmin(axis=1)], own)
    kept = own[:, None] == sites
    return usable & (kept if rerouted is None else kept | rerouted[:, None])


def assignment(plan: Plan) -> Ints:
    """Return each customer's site in a single-sourced plan, or -1 if it has none."""
    own = np.full(len(plan.instance.customers), -1)
    own[plan.flows.customer] = plan.flows.site
    return own


def _on_layout(stated: FlowRows, built: Ints, kept: Ints) -> FlowRows:
    """Return these rows of a block on the open facilities, with coefficients near 1."""
    return stated.for_facilities(built).only(kept).scaled(1.0)


def _blank_problem(instance: Instance, layout: Mask, pairs: Mask, rules: list[SoftRows]) -> Problem:
    """Return a problem with placeholder numbers, whose routing model has the rows of a draw.

    Nothing in it depends on y: the capacities and what open sites add to a rule's row are zero, and
    a draw puts them on the right side instead.
    """
    (customers, sites), sources = pairs.shape, instance.sources
    nothing, all_open = np.zeros((1, sites)), np.ones(sites, dtype=bool)
    supply = None
    if sources:
        supply = InboundLanes(np.zeros((1, len(sources))), sources.lanes[-1:, :, layout])
    return Problem(
        goal=COVER,
        customers=np.arange(customers),
        d=np.ones((1, customers)),  # a customer with no demand would get no variables
        u=nothing,
        f=nothing,
        f0=np.zeros(1),
        distance=np.where(pairs, instance.distances(MODE)[:, layout], np.inf)[np.newaxis],
        rate=np.ones(1),
        handling=nothing,
        shortage=None,
        supply=supply,
        required=all_open,
        excluded=~all_open,
        site_rows=(),
        flow_rows=tuple(
            replace(soft.rows, corner=0, by_open=sparse.csr_array((soft.rows.count, sites)))
            for soft in rules
        ),
        single_source=False,
        serves_all=True,
        tie_f=nothing,
        amount_unit=1.0,
        theta_unit=1.0,
    )


def _first_columns(model: LocationModel) -> Mask:
    """Return the variables that the LP starts with: of the links, each customer's nearest few."""
    distance = model.variables.problem.distance[0]
    rank = distance.argsort(axis=1, kind="stable").argsort(axis=1)
    first = model.columns_on(rank < _FIRST_SITES)
    first[model.variables.y.variable] = False  # they are in no row, and a licence would count them
    return first
