"""The best flows for one layout."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import routing_model
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Problem, Weights
from fuzzyloc.planning.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.limits import corner_caps, exceeds
from fuzzyloc.planning.shortlist import Shortlist
from fuzzyloc.solvers.base import Effort, Solution, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.sifting import Sifted

# What a unit of unmet demand costs at first. Any price is safe: a shortfall is looked at again.
_PENALTY = 1e3
_NO_SHORTFALL = 1e-9
_NO_LIMIT = 1e30
_SMALL_ASSIGNMENT = 1500  # variables


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of a routing LP. All but those of demand are turned so that they are not negative."""

    demand: Floats  # layer x customer
    cost: Floats  # corner x customer
    capacity: Floats  # corner x site
    limits: dict[Weights, float]


class Routing:
    """One layout's LP (a MIP if single-sourced), with its service within `radii`.

    `later` names the weights that `hold` will be called with. `relaxed` lets customers split.
    """

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        layout: Mask,
        radii: dict[Weights, float],
        later: tuple[Weights, ...] = (),
        *,
        relaxed: bool = False,
    ) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._radii = dict.fromkeys(later, _NO_LIMIT) | radii
        self._caps = corner_caps(problem.corners, radii)
        self._split = relaxed or not problem.single_source
        self._greedy = greedy_flows(replace(problem, single_source=not self._split), layout)
        self._shortlist = Shortlist(problem, layout, self._caps, self._greedy)
        self._build()

    def hold(self, weights: Weights, radius: float) -> None:
        self._radii[weights] = radius
        row = self._program.rows["limit"].start + list(self._radii).index(weights)
        self._lp.set_rhs(np.array([row]), radius)

    def minimise(self, weights: Weights | None, clock: Clock) -> Draft | None:
        """The least weighted service or, with no weights, allocation cost. None if infeasible.

        Weights of zero ask for any flows. The least is not proved under single sourcing, nor for
        the allocation cost if the time runs out.
        """
        while True:
            costs = self._model.service(weights) if weights else self._model.allocation()
            if self._split:
                x = self._flows(costs, clock, exact=weights is not None)
            else:
                x = self._assignment(costs, clock, exact=weights is not None)
            if self._shortlist.whole or not self._lacks_links(weights, found=x is not None):
                return None if x is None else self._model.read(x)
            self._shortlist.extend()
            self._build()

    def prices(self) -> Prices | None:
        """Those of the last solve."""
        duals, rows, sketch = self._last.duals, self._program.rows, self._model.sketch
        if duals is None:
            return None

        def by_corner(block: str) -> Floats:
            spans = [rows.get(f"{block}_{corner}") for corner in sketch.names]
            return np.array([duals[span] if span else np.zeros(sketch.customers) for span in spans])

        limits = (-duals[rows.get("limit", slice(0))]).clip(0).tolist()
        cost, capacity = ((-by_corner(block)).clip(0) for block in ("cost", "capacity"))
        return Prices(
            by_corner("demand"), cost, capacity, dict(zip(self._radii, limits, strict=True))
        )

    def _build(self) -> None:
        links = self._shortlist.links()
        self._model = routing_model(
            self._problem, self._layout, links, self._caps, split=self._split
        )
        self._program = self._model.program
        if self._radii:
            rows = np.array([self._model.service(weights) for weights in self._radii])
            self._program = self._program.with_rows("limit", rows, "<=", [*self._radii.values()])
        self._short = np.arange(self._program.size)[self._program.columns.get("short", slice(0))]
        self._last = Solution("unknown")
        if self._split:
            self._lp = Sifted(self._solver, self._program, self._first_columns())

    def _first_columns(self) -> Mask:
        """Each customer's nearest site, and those that greedy flows use."""
        likely = np.zeros(self._problem.allowed.shape, dtype=bool)
        if len(sites := np.flatnonzero(self._layout)):
            nearest = sites[self._problem.distance[-1][:, sites].argmin(axis=1)]
            likely[np.arange(len(likely)), nearest] = True
        if self._greedy:
            likely[self._greedy.links.i, self._greedy.links.j] = True
        first = np.ones(self._program.size, dtype=bool)
        for name, columns in self._program.columns.items():
            if name.startswith(("flow", "extra")):
                first[columns] = likely[self._model.sketch.subjects[name]]
        return first

    def _lacks_links(self, weights: Weights | None, *, found: bool) -> bool:
        """Whether a link that is not on the shortlist could improve on the last solve."""
        if (prices := self.prices()) is None:
            return not found
        # What a unit of allocation cost adds to the objective and the rows, in each corner.
        worth = np.full(self._problem.corners, float(found and weights is None))
        if OBJECTIVES[self._problem.objective].additive:
            worth += np.array(weights) if found and weights else 0
            worth += sum(price * np.array(limited) for limited, price in prices.limits.items())
        per_cost = prices.cost + worth[:, np.newaxis]
        return self._shortlist.misses(prices.demand, per_cost, prices.capacity)

    def _flows(self, costs: Floats, clock: Clock, *, exact: bool) -> Floats | None:
        def solve(costs: Floats) -> Floats | None:
            self._last = self._lp.solve(costs, Effort(clock, primal=self._last.x is not None))
            if self._last.status == "unknown" or (self._last.status == "feasible" and exact):
                raise OutOfTime
            return self._last.x

        shortfall = np.zeros_like(costs)
        shortfall[self._short] = 1
        x = solve(costs + _PENALTY * shortfall)
        if x is not None and shortfall @ x > _NO_SHORTFALL:
            x = solve(shortfall)
            if x is None or shortfall @ x > _NO_SHORTFALL:
                return None
            self._lp.set_bounds(self._short, 0, x[self._short].clip(0))
            x = solve(costs)
            self._lp.set_bounds(self._short, 0, np.inf)
        return x

    def _assignment(self, costs: Floats, clock: Clock, *, exact: bool) -> Floats | None:
        """A good one, within a number of nodes; only its absence is proved."""
        gap, nodes = (1e-4, 100) if self._program.size <= _SMALL_ASSIGNMENT else (5e-3, 1)
        effort = Effort(clock, 0 if exact else gap, nodes=nodes)
        found = self._solver.solve(self._program, costs, effort)
        if found.status == "unknown":
            found = self._solver.solve(self._program, 0 * costs, Effort(clock))
        if found.status == "unknown":
            raise OutOfTime
        return found.x


def route(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: dict[Weights, float],
    weights: Weights | None,
    clock: Clock,
) -> Draft | None:
    """As `Routing.minimise`, with no solver where the nearest sites settle the matter."""
    floor, ideal = ideal_flows(problem, layout)
    if np.isinf(floor).any() or exceeds(floor, radii):
        return None
    if ideal is None and clock.expired:
        raise OutOfTime
    return ideal or Routing(problem, solver, layout, radii).minimise(weights, clock)
