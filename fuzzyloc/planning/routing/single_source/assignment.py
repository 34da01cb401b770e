"""One layout's flows under single sourcing: a MIP on the links with the least reduced costs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import corner_caps, exceeds
from fuzzyloc.formulation.model import LocationModel, most_per_layer, routing_model
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution, is_feasible
from fuzzyloc.planning.routing.candidate_links import first_columns
from fuzzyloc.planning.routing.checked import Checked
from fuzzyloc.planning.routing.flow_lp import PENALTY
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.planning.routing.single_source.bin_packing import improved, packed
from fuzzyloc.planning.routing.single_source.diving import dive
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.program import Program
from fuzzyloc.solvers.sifting import Sifted

# Links beyond one for each customer, in the first core; and the growth from core to core.
_FIRST_CORE, _GROWTH = 150, 3
_TINY, _SMALL = 1000, 1500  # links
_REPAIRS = 5


@dataclass(frozen=True, eq=False)
class Core:
    """The MIP on the most promising links, with what the LP on all of them found."""

    model: LocationModel
    program: Program
    costs: Floats
    duals: Floats
    # For each link: its reduced cost, and its share of the customer.
    reduced: Floats
    share: Floats


class Assignment:
    """Minimises the weighted service within `radii` or, with no weights, the tie-break."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        layout: Mask,
        radii: dict[Weights, float],
        weights: Weights | None,
        links: Links | None = None,
    ) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._radii, self._weights = radii, weights
        self._caps = corner_caps(problem.corners, radii)
        links = Links.where(problem.allowed & layout) if links is None else links
        self._links = links.take(most_per_layer(problem, self._caps, links.i, links.j).sum(0) > 0)
        self.best: Solution | None = None
        self.value, self.bound, self._relaxed = math.inf, -math.inf, -math.inf
        self._extra, self.is_solved = _FIRST_CORE, False

    def start_from(self, known: Solution) -> None:
        assert self._weights
        self.best, self.value = known, float(known.service @ self._weights)

    def links_within(self, most: float) -> Links:
        """Those that an assignment of at most this value can use."""
        if not (self._problem.whole_customers and math.isfinite(self._relaxed)):
            return self._links
        return self._links.take(self._reduced <= most - self._relaxed + 1e-8 * abs(most) + 1e-9)

    def good(self, clock: Clock) -> Solution | None:
        """Within a number of nodes. Only the absence of any is proved."""
        small = len(self._links) <= _SMALL
        self.relax(clock)
        gap = 0 if self._weights else 1e-4 if small else 2e-3
        self._extra = len(self._links) if small else self._extra
        quick = self._problem.whole_customers and not self._weights and len(self._links) > _TINY
        if quick and self.bound < math.inf:
            self._repair(clock)
        while self.best is None and self.bound < math.inf:
            whole = self._extra >= len(self._links)
            self.improve(clock, gap * abs(self.bound), nodes=100 if small else 1)
            if whole and self.best is None and self.bound < math.inf:
                self.improve(clock, math.inf)
        return self.best

    def _repair(self, clock: Clock) -> None:
        """Round the LP, and mend its overloads on ever more links."""
        problem, links = self._problem, self._links
        place = np.searchsorted(np.flatnonzero(self._layout), links.j)
        shares = np.zeros((problem.d.shape[1], int(self._layout.sum())))
        shares[links.i, place] = self._share
        for step in range(_REPAIRS):
            core = self._order[: self._used + _FIRST_CORE * _GROWTH**step]
            costs = np.full_like(shares, np.inf)
            costs[links.i[core], place[core]] = self._reduced[core]
            if found := packed(problem, self._layout, costs, clock, shares.argmax(axis=1)):
                unit = problem.c(links.i, links.j) + problem.handling[:, links.j]
                costs[links.i, place] = (unit * problem.d[:, links.i]).sum(axis=0)
                found = improved(problem, found, costs, clock)
                self._keep(found, found.tie_break)
            if found or len(core) == len(links):
                return

    def relax(self, clock: Clock, cutoff: float = math.inf) -> None:
        """Solve the LP, once, for a bound and the order of the links. Below `cutoff`, round it."""
        if self.bound > -math.inf:
            return
        problem, links = self._problem, self._links
        model, program, costs = self._build(links, split=not problem.whole_customers)
        shut = np.r_[*(s for name, s in program.columns.items() if name.startswith("short")), 0:0]
        program = replace(program.relaxed(), upper=np.where(program.integer, np.inf, program.upper))
        first = first_columns(model, self._layout, greedy_flows(problem, self._layout))
        lp = Sifted(self._solver, program, first)
        # A price on falling short shows which links are needed, as an infeasible LP would not.
        lp.solve(costs + PENALTY * np.isin(np.arange(program.size), shut), Effort(clock))
        lp.set_bounds(shut, 0, 0)
        found = lp.solve(costs, Effort(clock))
        if found.status == "infeasible":
            self.bound, self.is_solved = math.inf, True
            return
        if found.duals is None or found.x is None:
            raise OutOfTime
        reduced, v = (costs - found.duals @ program.matrix).clip(0), model.variables
        if problem.whole_customers:
            self._reduced = v.assigned.value(reduced)
        else:
            parts = zip(v.layers, problem.layers, strict=True)
            self._reduced = np.sum([z.value(reduced) * d[links.i] for z, d in parts], axis=0)
        self._share = v.x[-1].value(found.x) / problem.d[-1, links.i]
        used, self._duals = self._share > 0, found.duals
        self._order = np.lexsort((problem.c(links.i, links.j)[-1], self._reduced, ~used))
        self._used = int(used.sum())
        self.bound = self._relaxed = found.value
        if not problem.whole_customers and self.bound <= cutoff:
            point = dive(model, lp, costs, found.x, clock)
            if point is not None:
                self._keep(model.read(point), float(costs @ point))

    def core(self, extra: int, cutoff: float) -> Core:
        """For whole customers: the LP's links, and up to `extra` that could gain."""
        chosen = np.zeros(len(self._links), dtype=bool)
        chosen[self._order[: self._size(extra, cutoff)]] = True
        built = self._build(self._links.take(chosen), split=False)
        return Core(*built, self._duals, self._reduced[chosen], self._share[chosen])

    def offer(self, core: Core, point: Floats) -> None:
        """Take the point's assignment, with its best inbound flows, if it keeps the rules."""
        if self._problem.supply:
            found = self._solver.solve(core.program.fixed_at(point), core.costs)
            if found.x is None:
                return
            point = found.x
        self._keep(core.model.read(point), float(core.costs @ point))

    def _keep(self, found: Solution, value: float) -> None:
        sound = is_feasible(self._problem, found) and not exceeds(found.service, self._radii)
        if sound and value < self.value:
            self.best, self.value = found, value
            self.is_solved = self.bound >= value

    def _size(self, extra: int, cutoff: float) -> int:
        """How many links a core has. A whole customer's reduced cost rules the dearest out."""
        if self._problem.whole_customers:
            others = self._reduced[self._order[self._used :]]
            gap = min(cutoff, self.value) - self._relaxed
            extra = min(extra, int(np.searchsorted(others, gap, "right")))
        return self._used + extra

    def improve(
        self,
        clock: Clock,
        tolerance: float,
        cutoff: float = math.inf,
        nodes: int = Effort.nodes,
        *,
        light: bool = False,
    ) -> None:
        """Solve the next core to within `tolerance`. Values above `cutoff` are of no interest."""
        cutoff = min(cutoff, self.value)
        order, size = self._order, self._size(self._extra, cutoff)
        exact = self._problem.whole_customers
        beyond = math.inf
        if size < len(order):
            beyond = self._relaxed + exact * float(self._reduced[order[size]])
        core = np.zeros(len(order), dtype=bool)
        core[order[:size]] = True
        if self.best:
            known = self.best.links
            sites = self._problem.sites
            core |= np.isin(self._links.i * sites + self._links.j, known.i * sites + known.j)
        model, program, costs = self._build(self._links.take(core), split=False)
        gap = min(tolerance / (abs(self._relaxed) or 1), 1e9)
        start = model.start(self.best) if self.best else None
        top = cutoff + 2e-6 * abs(cutoff)
        effort = Effort(clock, gap, start, math.inf if self.best else top, nodes=nodes)
        effort = replace(effort, light=light and self.best is not None)
        found = Checked(self._solver, model).solve(program, costs, effort)
        self.bound = max(self.bound, min(found.bound, beyond))
        if found.x is not None:
            exactly = self._solver.solve(program.fixed_at(found.x), costs)
            point = found.x if exactly.x is None else exactly.x
            if (value := float(costs @ point)) < self.value:
                self.best, self.value = model.read(point), value
        ended = found.status in ("optimal", "infeasible") and tolerance <= 1e-8 * abs(self._relaxed)
        self.is_solved = self.bound >= self.value or (ended and beyond >= min(cutoff, self.value))
        if found.x is None or beyond < min(cutoff, self.value) - tolerance:
            self._extra *= _GROWTH
        if clock.expired and found.x is None:
            raise OutOfTime

    def _build(self, links: Links, *, split: bool) -> tuple[LocationModel, Program, Floats]:
        model = routing_model(self._problem, self._layout, links, self._caps, split=split)
        program = model.program
        if self._radii:
            rows = np.array([model.service(weights) for weights in self._radii])
            program = program.with_rows("limit", rows, "<=", [*self._radii.values()])
        costs = model.service(self._weights) if self._weights else model.tie_break()
        return model, program, costs
