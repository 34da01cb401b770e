"""The best flows for one layout."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import routing_model
from fuzzyloc.formulation.problem import Draft, Problem, Weights
from fuzzyloc.planning.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.limits import TINY, corner_caps
from fuzzyloc.solvers.base import Effort, Solution, Solver
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.sifting import Sifted

# What a unit of unmet demand costs at first. Any price is safe: a shortfall is looked at again.
_PENALTY = 1e3
_NO_SHORTFALL = 1e-9
_NO_LIMIT = 1e30
_ASSIGNMENT_GAP = 1e-4
_SMALL_ASSIGNMENT = 1500  # variables
_NODES = 100


class OutOfTime(Exception):
    """The clock ran out in the middle of a step."""


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of a routing LP: what a unit more would add to the shortfall or the objective."""

    demand: Floats  # layer x customer
    cost: Floats  # corner x customer, not negative
    limits: dict[Weights, float]  # not negative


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
        self._solver = solver
        caps, split = corner_caps(problem.corners, radii), relaxed or not problem.single_source
        self.model = routing_model(problem, layout, caps, split=split)
        self._radii = dict.fromkeys(later, _NO_LIMIT) | radii
        self._program = self.model.program
        if self._radii:
            rows = np.array([self.model.service(weights) for weights in self._radii])
            self._program = self._program.with_rows("limit", rows, "<=", [*self._radii.values()])
        self._short = np.arange(self._program.size)[self._program.columns.get("short", slice(0))]
        self._lp = None
        if split:
            self._lp = Sifted(solver, self._program, self._first_columns(problem, layout))
        self._warm = False
        self._last = Solution("unknown")

    def hold(self, weights: Weights, radius: float) -> None:
        assert self._lp
        row = self._program.rows["limit"].start + list(self._radii).index(weights)
        self._lp.set_rhs(np.array([row]), radius)

    def minimise(self, weights: Weights | None, clock: Clock) -> Draft | None:
        """The least weighted service or, with no weights, allocation cost. None if infeasible.

        Weights of zero ask for any flows. The least is not proved under single sourcing, nor for
        the allocation cost if the time runs out.
        """
        costs = self.model.service(weights) if weights else self.model.allocation()
        if self._lp is None:
            return self._assign(costs, 0 if weights else _ASSIGNMENT_GAP, clock)
        shortfall = np.zeros_like(costs)
        shortfall[self._short] = 1
        x = self._solve(costs + _PENALTY * shortfall, clock, or_best=weights is None)
        if x is not None and shortfall @ x > _NO_SHORTFALL:
            x = self._solve(shortfall, clock)
            if x is None or shortfall @ x > _NO_SHORTFALL:
                return None
            self._lp.set_bounds(self._short, 0, x[self._short].clip(0))
            x = self._solve(costs, clock)
            self._lp.set_bounds(self._short, 0, np.inf)
        return None if x is None else self.model.read(x)

    def prices(self) -> Prices | None:
        """Those of the last solve."""
        duals, rows, sketch = self._last.duals, self._program.rows, self.model.sketch
        if duals is None:
            return None
        free = np.zeros(sketch.customers)
        cost = [duals[rows[f"cost_{k}"]] if f"cost_{k}" in rows else free for k in sketch.names]
        limits = (-duals[rows.get("limit", slice(0))]).clip(0).tolist()
        return Prices(
            np.array([duals[rows[f"demand_{k}"]] for k in sketch.names]),
            (-np.array(cost)).clip(0),
            dict(zip(self._radii, limits, strict=True)),
        )

    def _assign(self, costs: Floats, gap: float, clock: Clock) -> Draft | None:
        """A good assignment; only its absence is proved."""
        large = self._program.size > _SMALL_ASSIGNMENT
        effort = Effort(clock, gap * 50, nodes=1) if large else Effort(clock, gap, nodes=_NODES)
        found = self._solver.solve(self._program, costs, effort)
        if found.status == "unknown":
            found = self._solver.solve(self._program, 0 * costs, Effort(clock))
        if found.status == "unknown":
            raise OutOfTime
        return None if found.x is None else self.model.read(found.x)

    def _solve(self, costs: Floats, clock: Clock, *, or_best: bool = False) -> Floats | None:
        assert self._lp
        self._last = self._lp.solve(costs, Effort(clock, primal=self._warm))
        self._warm = True
        if self._last.status == "unknown" or (self._last.status == "feasible" and not or_best):
            raise OutOfTime
        return self._last.x

    def _first_columns(self, problem: Problem, layout: Mask) -> Mask:
        """Each customer's nearest site, and those that greedy flows use."""
        sites = np.flatnonzero(layout)
        nearest = sites[problem.distance[-1][:, sites].argmin(axis=1)] if len(sites) else -1
        likely = np.zeros(problem.allowed.shape, dtype=bool)
        likely[np.arange(len(likely)), nearest] = True
        if greedy := greedy_flows(replace(problem, single_source=False), layout):
            likely[greedy.links.i, greedy.links.j] = True
        first = np.ones(self._program.size, dtype=bool)
        for name, columns in self._program.columns.items():
            if name.startswith(("flow", "extra")):
                first[columns] = likely[self.model.sketch.subjects[name]]
        return first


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
    return ideal or Routing(problem, solver, layout, radii).minimise(weights, clock)


def exceeds(service: Floats, radii: dict[Weights, float]) -> bool:
    return any(service @ w > radius + TINY * (1 + abs(service @ w)) for w, radius in radii.items())
