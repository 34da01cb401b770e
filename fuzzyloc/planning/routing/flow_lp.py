"""The LP of one layout's flows, in which customers may split."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import corner_caps
from fuzzyloc.formulation.model import routing_model
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.candidate_links import CandidateLinks, first_columns
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.solvers import base
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.sifting import Sifted

# What a unit of unmet demand costs at first. Any price is safe: a shortfall is looked at again.
PENALTY = 1e3
_NO_SHORTFALL = 1e-9
_NO_LIMIT = 1e30


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of a routing LP. All but those of demand are turned so that they are not negative."""

    demand: Floats  # layer x customer; corner x customer where demand may go unserved
    cost: Floats  # corner x customer
    capacity: Floats  # corner x site
    limits: dict[Weights, float]
    flow_rows: tuple[Floats, ...]
    sources: Floats  # of their capacities, corner x source


class FlowLP:
    """With the service within `radii`. `later` has the weights that `hold` will get.

    The LP starts on the links of `known` flows, by default greedy ones.
    """

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        layout: Mask,
        radii: dict[Weights, float],
        later: tuple[Weights, ...] = (),
        known: Solution | None = None,
    ) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._radii = dict.fromkeys(later, _NO_LIMIT) | radii
        self._caps = corner_caps(problem.corners, radii)
        self._known = known or greedy_flows(replace(problem, single_source=False), layout)
        self._candidates = CandidateLinks(problem, layout, self._caps, self._known)
        self._build()

    def hold(self, weights: Weights, radius: float) -> None:
        known = weights in self._radii
        self._radii[weights] = radius
        if not known:
            self._build()
        row = self._program.rows["limit"].start + list(self._radii).index(weights)
        self._lp.set_rhs(np.array([row]), radius)

    def minimise(
        self, weights: Weights | None, clock: Clock, *, exact: bool = True
    ) -> Solution | None:
        """The least weighted service or, with no weights, tie-break. None if infeasible.

        Weights of zero ask for any flows. If the time runs out, the best flows so far will do for
        the tie-break, and for any weights unless `exact`.
        """
        while True:
            costs = self._model.service(weights) if weights else self._model.tie_break()
            x = self._flows(costs, clock, exact=exact and weights is not None)
            if self._candidates.whole or not self._lacks_links(weights, found=x is not None):
                return None if x is None else self._model.read(x)
            self._candidates.extend()
            self._build()

    def prices(self) -> Prices | None:
        """Those of the last solve."""
        duals, rows, v = self._last.duals, self._program.rows, self._model.variables
        if duals is None:
            return None

        def by_corner(block: str) -> Floats:
            spans = [rows.get(f"{block}_{corner}") for corner in v.names]
            return np.array([duals[span] if span else np.zeros(v.customers) for span in spans])

        limits = (-duals[rows.get("limit", slice(0))]).clip(0).tolist()
        cost, capacity = ((-by_corner(block)).clip(0) for block in ("cost", "capacity"))
        return Prices(
            by_corner("demand"),
            cost,
            capacity,
            dict(zip(self._radii, limits, strict=True)),
            tuple(duals[rows[block.name]].clip(0) for block in self._problem.flow_rows),
            (-by_corner("supply") if self._problem.supply else capacity[:, :0]).clip(0),
        )

    def _build(self) -> None:
        links = self._candidates.links()
        self._model = routing_model(self._problem, self._layout, links, self._caps, split=True)
        self._program = self._model.program
        if self._radii:
            rows = np.array([self._model.service(weights) for weights in self._radii])
            self._program = self._program.with_rows("limit", rows, "<=", [*self._radii.values()])
        spans = [span for name, span in self._program.columns.items() if name.startswith("short")]
        self._short = np.r_[*spans, 0:0]
        self._last = base.Solution("unknown")
        first = first_columns(self._model, self._layout, self._known)
        self._lp = Sifted(self._solver, self._program, first)

    def _lacks_links(self, weights: Weights | None, *, found: bool) -> bool:
        """Whether a link that is not on the shortlist could improve on the last solve."""
        if (prices := self.prices()) is None:
            return not found
        # What a unit of allocation cost adds to the objective and the rows, in each corner.
        worth = np.full(self._problem.corners, float(found and weights is None))
        if self._problem.goal.kind is Kind.SUM:
            worth += np.array(weights) if found and weights else 0
            worth += sum(price * np.array(limited) for limited, price in prices.limits.items())
        per_cost = prices.cost + worth[:, np.newaxis]
        return self._candidates.misses(prices.demand, per_cost, prices.capacity)

    def _flows(self, costs: Floats, clock: Clock, *, exact: bool) -> Floats | None:
        def solve(costs: Floats) -> Floats | None:
            self._last = self._lp.solve(costs, Effort(clock, primal=self._last.x is not None))
            if self._last.status == "unknown" or (self._last.status == "feasible" and exact):
                raise OutOfTime
            return self._last.x

        shortfall = np.zeros_like(costs)
        shortfall[self._short] = 1
        x = solve(costs + PENALTY * shortfall)
        # Never a tenth of the user's unit, where a solver can still tell that.
        noise = min(_NO_SHORTFALL, max(1e-12, 0.1 / self._problem.amount_unit))
        if x is not None and shortfall @ x > noise:
            x = solve(shortfall)
            if x is None or shortfall @ x > noise:
                return None
            self._lp.set_bounds(self._short, 0, x[self._short].clip(0))
            x = solve(costs)
            self._lp.set_bounds(self._short, 0, np.inf)
        return x
