"""The LP of one layout's flows, in which customers may split, and the prices that it finds.

The rows are those of `routing_model`, plus weights . service <= radius for each radius. Demand and
the rules' rows may fall short at a penalty, so that even a layout with no flows has prices, which
say why. The solver sees only the columns that matter (`SiftedLP`), and a very large model is built
on a shortlist of links, which grows until no other link could improve it.

The *service* is the part of the goal that depends on the flows, and *radii* and *caps* are upper
bounds on it (`formulation/limits.py`). A *layer* is what one corner's demand adds to the one below,
and a *price* is a row's dual value. The *tie-break* is the cost that decides between plans of equal
value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Radii, corner_caps
from fuzzyloc.formulation.model import LocationModel, routing_model
from fuzzyloc.formulation.objectives import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights, per_layer
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.greedy import delivered_costs, greedy_flows
from fuzzyloc.solvers.base import Effort, Solver, SolverResult
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.sifting import SiftedLP

# What a unit of shortfall costs at first. Any price is safe: a shortfall is looked at again.
PENALTY = 1e3
# A link that would save less than this for each unit is not worth adding: it is solver's rounding.
LEAST_GAIN = 1e-9
# A shortfall below this, where a typical demand is 1, counts as none.
_NO_SHORTFALL = 1e-9
# The right side of a row whose radius is yet to be set. Solvers read it as infinite.
_NO_LIMIT = 1e30
# A model with no more links than this holds them all.
_MOST_LINKS = 150_000


class FlowLP:
    """The LP of one layout's flows, kept loaded so that it can be solved for several objectives.

    Args:
        problem: The problem to route. Single sourcing is relaxed.
        solver: The solver to load it into.
        layout: The open sites.
        radii: Bounds on the service that the flows must keep.
        later: The weights that `hold` will get. Naming them here saves building the LP again.
        known: Flows on whose links the LP starts. By default, greedy ones.
    """

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        layout: Mask,
        radii: Radii,
        later: tuple[Weights, ...] = (),
        known: Solution | None = None,
    ) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._radii = dict.fromkeys(later, _NO_LIMIT) | radii
        self._caps = corner_caps(problem.corners, radii)
        self._known = known or greedy_flows(replace(problem, single_source=False), layout)
        self._shortlist = _Shortlist(problem, layout, self._caps, self._known)
        self._build()

    def hold(self, weights: Weights, radius: float) -> None:
        """Keep weights . service <= radius from here on."""
        has_row = weights in self._radii
        self._radii[weights] = radius
        if not has_row:
            self._build()
        row = self._program.rows["limit"].start + list(self._radii).index(weights)
        self._lp.set_rhs(np.array([row]), radius)

    def minimise(
        self, weights: Weights | None, clock: Clock, *, exact: bool = True
    ) -> Solution | None:
        """Return the flows with the least weights . service or, with None, the least tie-break.

        Weights of zero ask for any flows. None proves that there are none. If the time runs out,
        the best flows so far will do for the tie-break, and for any weights unless `exact`.

        Raises:
            OutOfTime: The time ran out before there were flows that would do.
        """
        while True:
            costs = self._model.service(weights) if weights else self._model.tie_break()
            point = self._solve(costs, clock, exact=exact and weights is not None)
            found = point is not None
            if self._shortlist.is_complete or not self._lacks_links(weights, found=found):
                return None if point is None else self._model.read(point)
            self._shortlist.extend()
            self._build()

    def prices(self) -> Prices | None:
        """Return the duals of the last solve. If it found no flows, they minimise the shortfall.

        There are none if it was cut short, or if no flows keep the radii even with a shortfall.
        """
        duals, model, problem = self._last.duals, self._model, self._problem
        if duals is None:
            return None

        def by_corner(family: str) -> Floats:
            spans = [model.rows_of(family, k) for k in range(problem.corners)]
            unpriced = np.zeros(problem.d.shape[1])
            return np.array([duals[span] if span else unpriced for span in spans])

        limits = (-duals[self._program.rows.get("limit", slice(0))]).clip(0).tolist()
        flow_rows = tuple(np.zeros(rows.count) for rows in problem.flow_rows)
        for prices, rows, kept in zip(flow_rows, problem.flow_rows, self._kept_rows, strict=True):
            prices[kept] = duals[self._program.rows[rows.name]].clip(0)
        sources = -by_corner("supply") if problem.supply else np.zeros((problem.corners, 0))
        return Prices(
            demand=by_corner("demand"),
            cost=(-by_corner("cost")).clip(0),
            capacity=(-by_corner("capacity")).clip(0),
            limits=dict(zip(self._radii, limits, strict=True)),
            flow_rows=flow_rows,
            sources=sources.clip(0),
        )

    def _build(self) -> None:
        """Build the LP on the shortlist of links, and load it."""
        links, layout = self._shortlist.links(), self._layout
        problem, self._kept_rows = _without_idle_rows(self._problem, layout, links)
        self._model = routing_model(problem, layout, links, self._caps, split=True)
        self._program = self._model.program
        if self._radii:
            rows = np.array([self._model.service(weights) for weights in self._radii])
            self._program = self._program.with_rows("limit", rows, "<=", [*self._radii.values()])
        self._last = SolverResult("unknown")
        first = first_columns(self._model, layout, self._known)
        self._lp = SiftedLP(self._solver, self._program, first)

    def _solve(self, costs: Floats, clock: Clock, *, exact: bool) -> Floats | None:
        """Return the cheapest point with no shortfall, or None if there is none.

        The penalty nearly always settles that in one solve. If a shortfall is left, the least one
        is found, and if that is nothing the costs are minimised with it fixed.
        """

        def solve(costs: Floats) -> Floats | None:
            self._last = self._lp.solve(costs, Effort(clock, primal=self._last.x is not None))
            if self._last.status == "unknown" or (self._last.status == "feasible" and exact):
                raise OutOfTime
            return self._last.x

        short = self._model.shortfall_columns
        shortfall = np.zeros_like(costs)
        shortfall[short] = 1
        point = solve(costs + PENALTY * shortfall)
        # Never a tenth of the user's unit, where a solver can still tell that.
        noise = min(_NO_SHORTFALL, max(1e-12, 0.1 / self._problem.amount_unit))
        if point is not None and shortfall @ point > noise:
            point = solve(shortfall)
            if point is None or shortfall @ point > noise:
                return None
            self._lp.set_bounds(short, 0, point[short].clip(0))
            point = solve(costs)
            self._lp.set_bounds(short, 0, np.inf)
        return point

    def _lacks_links(self, weights: Weights | None, *, found: bool) -> bool:
        """Return whether a link that is not on the shortlist could improve on the last solve."""
        if (prices := self.prices()) is None:
            return not found
        # What a unit of transport cost adds to the objective and the rows, in each corner.
        worth = np.full(self._problem.corners, 1.0 if found and weights is None else 0.0)
        if self._problem.goal.kind is Kind.SUM:
            if found and weights:
                worth += weights
            worth += sum(price * np.array(limited) for limited, price in prices.limits.items())
        per_cost = prices.cost + worth[:, np.newaxis]
        return self._shortlist.misses(prices.demand, per_cost, prices.capacity)


@dataclass(frozen=True, eq=False)
class Prices:
    """The duals of a routing LP. All but those of demand are turned so that they are not negative.

    Attributes:
        demand: Layer x customer; corner x customer where demand may go unserved.
        cost: Of the rows own_ik <= worst_k, corner x customer. Zero for other goals.
        capacity: Corner x site.
        limits: Of the radii, by their weights.
        flow_rows: For each block of the rules' rows on flows, one price for each row.
        sources: Of their capacities, corner x source.
    """

    demand: Floats
    cost: Floats
    capacity: Floats
    limits: dict[Weights, float]
    flow_rows: tuple[Floats, ...]
    sources: Floats

    def gains(self, problem: Problem, i: Ints, j: Ints) -> Floats:
        """Return what a unit of each layer earns on the links from j to i, capacity aside.

        For layer l, with each sum over the corners k >= l, that is

            demand_li + sum_k (the rules' price of x_ijk - cost_ki c_ijk) - min_s sum_k sources_ks

        where s runs over the sources that can feed j. The indices have two axes each, and
        broadcast after the axis of layers.
        """
        gain = -self.cost[:, i] * np.where(problem.allowed[i, j], problem.c(i, j), 0)
        for rows, prices in zip(problem.flow_rows, self.flow_rows, strict=True):
            gain[rows.corner] += rows.link_prices(prices, i, j)
        if problem.serves_all:
            gain = per_layer(gain) + self.demand[:, i]
        else:
            gain = per_layer(gain + self.demand[:, i])
        if problem.supply:
            lanes, sources = np.isfinite(problem.supply.cost[0]), per_layer(self.sources)
            gain -= np.where(lanes, sources[..., np.newaxis], np.inf).min(axis=1)[:, j]
        return gain


def first_columns(model: LocationModel, layout: Mask, known: Solution | None) -> Mask:
    """Return the variables that an LP starts with.

    Of the links, those are each customer's cheapest and the ones that the known flows use.
    """
    problem = model.variables.problem
    likely = np.zeros(problem.allowed.shape, dtype=bool)
    if len(sites := np.flatnonzero(layout)):
        likely[np.arange(len(likely)), sites[delivered_costs(problem, sites).argmin(axis=1)]] = True
    if known:
        likely[known.links.i, known.links.j] = True
    return model.columns_on(likely)


def _without_idle_rows(problem: Problem, layout: Mask, links: Links) -> tuple[Problem, list[Ints]]:
    """Return the problem without the rules' rows that no flows on the links can break.

    A rule may have a row for every pair, of which a layout leaves few with anything to say. Simple
    blocks have at most a row for each site, and stay whole. Also returns each block's rows kept.
    """
    blocks, kept_rows = [], []
    for rows in problem.flow_rows:
        kept = np.arange(rows.count)
        if not rows.is_simple:
            lowest = rows.lowest_left_side(links.i, links.j, problem.d[rows.corner], layout)
            kept = kept[lowest < rows.least]
        blocks.append(rows if len(kept) == rows.count else rows.only(kept))
        kept_rows.append(kept)
    return replace(problem, flow_rows=tuple(blocks)), kept_rows


class _Shortlist:
    """The links that a layout's LP holds: all, or with very many only each customer's nearest.

    It leaves links out only of a plain problem that serves all, since `misses` knows only the
    prices of demand, cost and capacity. Its masks are customer x open site.
    """

    def __init__(
        self, problem: Problem, layout: Mask, caps: Floats, known: Solution | None
    ) -> None:
        self._problem, self._caps, self._sites = problem, caps, np.flatnonzero(layout)
        self._usable = problem.allowed[:, self._sites]
        self._listed = self._usable
        if self._usable.sum() > _MOST_LINKS and problem.serves_all and problem.plain:
            self._usable = np.array([self._layers(j).any(axis=0) for j in self._sites.tolist()]).T
            self._listed = np.zeros_like(self._usable)
            if known:
                self._listed[known.links.i, np.searchsorted(self._sites, known.links.j)] = True
            self._count = _MOST_LINKS // len(self._usable) // 2 + 1
            self.extend()

    @property
    def is_complete(self) -> bool:
        """Whether every usable link is listed."""
        return not (self._usable & ~self._listed).any()

    def links(self) -> Links:
        """Return the listed links."""
        i, place = np.nonzero(self._listed)
        return Links(i, self._sites[place])

    def extend(self) -> None:
        """List twice as many of each customer's nearest sites."""
        self._count = min(2 * self._count, len(self._sites))
        distance = np.where(self._usable, self._problem.distance[-1][:, self._sites], np.inf)
        nearest = np.argpartition(distance, self._count - 1, axis=1)[:, : self._count]
        np.put_along_axis(self._listed, nearest, True, axis=1)
        self._listed &= self._usable

    def misses(self, demand: Floats, per_cost: Floats, capacity: Floats) -> bool:
        """Return whether a link that is left out has a negative reduced cost at these prices.

        Args:
            demand: The prices of demand, layer x customer.
            per_cost: The price of a unit of transport cost, corner x customer.
            capacity: The prices of capacity, corner x site.
        """
        for place, j in enumerate(self._sites.tolist()):
            i = np.flatnonzero(self._usable[:, place] & ~self._listed[:, place])
            per_corner = per_cost[:, i] * self._problem.c(i, np.array([j])) + capacity[:, [j]]
            reduced = per_layer(per_corner) - demand[:, i]
            if ((reduced < -LEAST_GAIN) & self._layers(j)[:, i]).any():
                return True
        return False

    def _layers(self, j: int) -> Mask:
        """Return a mask, layer x customer, of the flows that site j may send within the caps."""
        i = np.arange(self._problem.d.shape[1])
        return most_per_layer(self._problem, self._caps, i, np.array([j])) > 0
