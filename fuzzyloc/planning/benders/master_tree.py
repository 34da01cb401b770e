"""Branch and cut over the sites, for the Benders master.

The tree knows nothing of customers. A `MasterProblem` (see `master`) gives it costs, a cutoff and
rows, and it yields each layout that keeps them all. The search goes on in the same tree after each
Benders cut, where a general MIP solver would start afresh and spend most of its time on starting.

Each node has a radius as well as a bound: the most service that is still wanted of its layouts.
The radius falls as the bound rises, and then more rows hold, which raises the bound again.

The *service* is the part of the goal that depends on the flows. A layout is *wanted* while it could
still be of use to the caller. A point y is *whole* if it is all 0 and 1, and so a layout.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.benders.master_lp import (
    NO_BASIS,
    Basis,
    MasterRow,
    RowPool,
    Vertex,
    rounding_cuts,
    solve_lp,
)
from fuzzyloc.planning.objective_step import ObjectiveStep, common_step
from fuzzyloc.solvers.clock import Clock, OutOfTime

_FRACTIONAL = 1e-7  # a value further than this from a whole number is fractional
# Rounds of cuts at a fractional point. The root's cuts serve the whole tree, so it gets many.
_ROOT_ROUNDS, _NODE_ROUNDS = 60, 2
_STRONG_BRANCHING_TRIES = 4  # each costs two LPs
_NODES_PER_DIVE = 150  # at first; later, dives are a quarter of the nodes so far apart
_MOST_COST_STEPS = 10**5  # in the dearest site's cost; a finer step is too fine to help

# A count that is nearer than this to a whole number changes too little to branch on or learn from.
_LEAST_BRANCHING_MOVE = 0.02
_MOST_CLASSES = 8  # of equal capacity, and of equal cost: the commonest values
_SAMPLE_CUSTOMERS = 64  # by whose distances sites are compared, which is enough to place them

# A layout that keeps all the rows, and the radius that is asked of it.
Proposal = tuple[Mask, float]


class MasterProblem(Protocol):
    """What the tree searches: the layouts y in a box with costs . y up to a cutoff.

    Attributes:
        costs: Each site's cost, which is 0 for a site that the box fixes.
        box: 2 x site: the lower and upper bounds on y.
    """

    costs: Floats
    box: Floats

    def cutoff(self) -> float:
        """Return the highest cost that is still wanted. It may fall during the search."""

    def radius(self, bound: float) -> float:
        """Return the most service wanted of a layout that costs at least this. It may fall too."""

    def separate(self, y: Floats, radius: float, *, whole: bool, thorough: bool) -> list[MasterRow]:
        """Return rows that y breaks and that hold within the radius.

        If y is `whole`, none means that it is to be proposed. Otherwise the dearer rows may be
        skipped, unless `thorough`.
        """


class _Branch(NamedTuple):
    """A branching: on which set of sites, in which direction, and how far it moved their count."""

    site_set: int
    up: bool
    distance: float


@dataclass(eq=False)
class _MasterNode:
    """A node of the master's tree.

    Attributes:
        box: 2 x site: the bounds on y here.
        rows: The pool's rows that hold here alone, from its branchings on counts.
        basis: The last basis of its LP, or of its parent's.
        bound: No layout here that is still wanted costs less.
        radius: The most service that is wanted of its layouts.
        origin: The branching that made it, until its effect has gone into the pseudo-costs.
    """

    box: Floats
    rows: list[int]
    basis: Basis = NO_BASIS
    bound: float = -math.inf
    radius: float = math.inf
    origin: _Branch | None = None

    def with_site_fixed(self, site: int, value: int) -> _MasterNode:
        """Return the child in which one site's y is this value."""
        child = replace(self, box=self.box.copy())
        child.box[:, site] = value
        return child


class MasterTree:
    """One search of a master problem, which starts with the given rows.

    It plunges depth first from the open node with the least bound.

    Attributes:
        nodes: How many nodes it has processed.
        bound: A lower bound on the cost of the layouts that are yet to come.
    """

    def __init__(
        self, problem: MasterProblem, rows: list[MasterRow], branching: SetBranching, clock: Clock
    ) -> None:
        self._problem, self._branching, self._clock = problem, branching, clock
        costs = problem.costs
        self._pool = RowPool(len(costs))
        for row in rows:
            self._pool.add(row)
        self._step = ObjectiveStep(common_step(costs, _MOST_COST_STEPS))
        self._dearest_layout = float(costs.clip(0).sum())
        # Equal costs make the simplex stall. Lowering each a little keeps every bound true, and
        # rounding up to the step wins the loss back.
        perturbation = 1e-5 * self._step.size or 1e-12 * np.abs(costs)
        self._costs = costs - np.random.default_rng(0).random(len(costs)) * perturbation

        self._sequence = count()  # of equal bounds, the latest node comes first
        self._queue = [(-math.inf, 0, _MasterNode(problem.box.copy(), []))]
        self._branching_rows: dict[tuple[int, bool, int], int] = {}  # by set, direction and count
        self.nodes = 0
        self.bound = -math.inf

    def search(self, *, dives: bool = True) -> Iterator[Proposal | None]:
        """Yield each layout that keeps all the rows, and None after each node.

        Before it asks for more, the caller must route a layout within its radius, since that
        layout is then cut off. `dives` adds a heuristic that finds layouts sooner.
        """
        next_dive = 1 if dives else math.inf
        while self._queue:
            node: _MasterNode | None = heapq.heappop(self._queue)[2]
            while node:
                rounds = _NODE_ROUNDS if self.nodes else _ROOT_ROUNDS
                vertex = yield from self._process(node, rounds)
                self.nodes += 1
                least = min(node.bound, self._queue[0][0] if self._queue else math.inf)
                self.bound = max(self.bound, self._step.round_up(least))
                yield None
                if vertex and self.nodes >= next_dive:
                    next_dive = self.nodes + max(_NODES_PER_DIVE, self.nodes // 4)
                    yield from self._dive(node, vertex)
                node = self._branch(node, vertex) if vertex else None

    def _process(self, node: _MasterNode, rounds: int) -> Generator[Proposal, None, Vertex | None]:
        """Solve a node's LP and add rows, in turn, and yield the layouts that keep them all.

        Whole points do not count towards the `rounds`.

        Returns:
            The vertex to branch on, or None if the node holds nothing more that is wanted.
        """
        thorough, parent_bound = rounds > _NODE_ROUNDS, node.bound
        # Pairs of a layout and a radius: the last that was proposed, and all that were cut off.
        proposed: tuple[bytes, float] | None = None
        cut_off: set[tuple[bytes, float]] = set()
        while True:
            if self._clock.expired:
                raise OutOfTime
            radius_of_lp = self._update_radius(node)
            vertex = self._solve(node)
            self._learn_from(node, parent_bound)
            if vertex is None:
                return None
            radius, layout = self._update_radius(node), vertex.y > 0.5
            whole = bool(np.abs(vertex.y - layout).max(initial=0) <= _FRACTIONAL)
            if not whole:
                rounds -= 1
                if rounds < 0:
                    return vertex
            y, key = layout.astype(float) if whole else vertex.y, (layout.tobytes(), radius)
            if whole and key in cut_off:  # the LP's tolerance hides its rows, so branch instead
                return vertex if (node.box[0] < node.box[1]).any() else None
            if radius < radius_of_lp:  # more of the pool's rows hold, and may do without new ones
                least = self._pool.right_sides(radius, node.rows)
                if (least - self._pool.activity(y) > 1e-6).any():
                    continue

            rows = self._problem.separate(y, radius, whole=whole, thorough=thorough)
            if thorough and not whole:
                rows += rounding_cuts(self._pool, vertex.basis.rows, self._problem.box, y)
            if whole and key == proposed:  # the caller has routed it, so cut it off
                rows = [MasterRow(1 - 2 * y, 1 - y.sum(), radius)]
            for row in rows:
                self._pool.add(row)
            if whole and rows:
                cut_off.add(key)
            elif whole:
                yield layout, radius
                proposed = key
            elif not rows:
                return vertex

    def _cutoff(self) -> float:
        """Return the problem's cutoff, capped at the dearest layout and rounded down to the step.

        The simplex needs it finite.
        """
        cutoff = min(self._problem.cutoff(), self._dearest_layout * (1 + 1e-9) + 1e-9)
        return self._step.round_down(cutoff)

    def _update_radius(self, node: _MasterNode) -> float:
        """Lower the node's radius to what its bound allows, and return it."""
        node.radius = min(node.radius, self._problem.radius(self._step.round_up(node.bound)))
        return node.radius

    def _solve(self, node: _MasterNode) -> Vertex | None:
        """Solve a node's LP and fix sites by their reduced costs. None if it passes the cutoff."""
        cutoff = self._cutoff()
        if node.bound > cutoff:
            return None
        least = self._pool.right_sides(self._update_radius(node), node.rows)
        vertex = solve_lp(self._pool, least, self._costs, node.box, node.basis, cutoff)
        node.basis, node.bound = vertex.basis, max(node.bound, vertex.bound)
        if node.bound > cutoff:
            return None
        spare, (lower, upper) = cutoff - vertex.bound, node.box
        np.copyto(upper, lower, where=vertex.reduced_costs > spare)
        np.copyto(lower, upper, where=vertex.reduced_costs < -spare)
        return vertex

    def _learn_from(self, node: _MasterNode, parent_bound: float) -> float:
        """Add the rise in bound from a node's branching to the pseudo-costs, once, and return it.

        The gain is a share of the parent's bound. It is capped at a quarter, so that an infeasible
        child does not drown all else that is known.
        """
        branch, node.origin = node.origin, None
        if branch is None:
            return 0.0
        scale = max(abs(parent_bound), 1e-9)
        reached = min(node.bound, self._cutoff(), parent_bound + scale / 4)
        gain = max(reached - parent_bound, 0) / scale
        per_unit = gain / max(branch.distance, _LEAST_BRANCHING_MOVE)
        self._branching.record(branch.site_set, up=branch.up, gain=per_unit)
        return gain

    def _branch(self, node: _MasterNode, vertex: Vertex) -> _MasterNode:
        """Queue the child that opens fewer sites, and return the one that opens more."""
        site_sets, counts = self._branching.candidates(vertex.y)
        if vertex.optimal and len(site_sets):
            up, down = self._best_children(node, site_sets, counts)
        else:  # only fixing a site is sure to make progress
            free = node.box[0] < node.box[1]
            site = int(np.where(free, np.abs(vertex.y - 0.5), 1).argmin())
            up, down = node.with_site_fixed(site, 1), node.with_site_fixed(site, 0)
        heapq.heappush(self._queue, (down.bound, -next(self._sequence), down))
        return up

    def _best_children(
        self, node: _MasterNode, site_sets: Ints, counts: Floats
    ) -> list[_MasterNode]:
        """Return the children, up and down, of the best of the sets to branch on.

        The first set is taken on trust if it has pseudo-costs. Otherwise the first few are tried
        out (strong branching), and scored by the product of their children's gains.
        """
        best_score, best = -1.0, list[_MasterNode]()
        tried = site_sets[:_STRONG_BRANCHING_TRIES].tolist()
        for site_set, number in zip(tried, counts.tolist(), strict=False):
            children = [self._child(node, site_set, number, up=up) for up in (True, False)]
            if not best and self._branching.has_history(site_set):
                return children
            score = 1.0
            for child in children:
                pruned = self._solve(child) is None
                # The tiny term lets one child's gain count when the other has none.
                gain = self._learn_from(child, node.bound) + 1e-7
                score *= gain + 1 if pruned else gain
            if score > best_score:
                best_score, best = score, children
            if score >= 1e-7 and max(child.bound for child in children) > self._problem.cutoff():
                break  # with one child gone, this is as good as fixing
        return best

    def _child(self, node: _MasterNode, site_set: int, number: float, *, up: bool) -> _MasterNode:
        """Return the child in which a set's number of open sites is rounded up, or else down."""
        level = math.ceil(number) if up else math.floor(number)
        child = replace(node, box=node.box.copy())
        child.origin = _Branch(site_set, up, abs(level - number))
        members, (lower, upper) = self._branching.members[:, site_set], child.box
        if up and level == upper @ members:  # all must open, which needs no row
            np.copyto(lower, upper, where=members)
        elif not up and level == lower @ members:  # no more may open
            np.copyto(upper, lower, where=members)
        else:
            key, sign = (site_set, up, level), 1.0 if up else -1.0
            if key not in self._branching_rows:
                row = MasterRow(sign * members.astype(float), sign * level, -math.inf)
                self._branching_rows[key] = self._pool.add(row)
            child.rows = [*node.rows, self._branching_rows[key]]
        return child

    def _dive(self, node: _MasterNode, vertex: Vertex | None) -> Iterator[Proposal]:
        """Yield the layouts found by a dive, which keeps opening the largest fractional site.

        Where opening a site fails, the dive closes it and goes on.
        """
        while vertex:
            fractions = np.where(vertex.y < 1 - _FRACTIONAL, vertex.y, 0)
            if fractions.max() <= _FRACTIONAL:
                return
            site, parent = int(fractions.argmax()), node
            for value in (1, 0):
                node = parent.with_site_fixed(site, value)
                if vertex := (yield from self._process(node, _NODE_ROUNDS)):
                    break


class SetBranching:
    """What the master branches on: the number of open sites in a set, chosen by pseudo-costs.

    Closing one site changes little where its neighbour or its twin can stand in. So besides single
    sites, the sets are all sites, classes of equal capacity or cost, and clusters of neighbours.
    A set's pseudo-cost is the mean gain in the bound for each unit that its count was rounded by.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def members(self) -> Mask:
        """Site x set: whether the site is in the set. Excluded sites are in none."""
        problem, usable = self._problem, ~self._problem.excluded
        alike = [*_classes_of_equals(problem.u[-1]), *_classes_of_equals(problem.f[-1])]
        sets = np.array([usable, *alike, *_clusters(problem)])
        return np.ascontiguousarray(sets.T & usable[:, np.newaxis])

    @cached_property
    def _history(self) -> Floats:
        """The sums behind the pseudo-costs: (gains, tries) x (down, up) x set."""
        return np.zeros((2, 2, self.members.shape[1]))

    def candidates(self, y: Floats) -> tuple[Ints, Floats]:
        """Return the sets whose count at y is fractional, the most promising first, and the counts.

        A set's promise is the product of the gains that are expected down and up.
        """
        used = y.nonzero()[0]
        counts = y[used] @ self.members[used]
        fraction = counts - np.floor(counts)
        from_whole = np.minimum(fraction, 1 - fraction)
        enough = np.clip(from_whole.max(), _FRACTIONAL / 2, _LEAST_BRANCHING_MOVE)
        sets = (from_whole >= enough).nonzero()[0]
        (gains, tries), fraction = self._history, fraction[sets]
        # Each set starts with a tenth of a try at the mean gain, and that mean starts above 0.
        mean = (gains.sum(axis=1, keepdims=True) + 1e-3) / (tries.sum(axis=1, keepdims=True) + 1)
        down, up = (gains[:, sets] + 0.1 * mean) / (tries[:, sets] + 0.1)
        sets = sets[np.argsort(-down * fraction * up * (1 - fraction), kind="stable")]
        return sets, counts[sets]

    def has_history(self, site_set: int) -> bool:
        """Return whether the set has been branched on in both directions."""
        return bool(self._history[1, :, site_set].min() >= 1)

    def record(self, site_set: int, *, up: bool, gain: float) -> None:
        """Add one branching's gain per unit to the set's pseudo-cost."""
        self._history[:, int(up), site_set] += gain, 1


def _classes_of_equals(values: Floats) -> list[Mask]:
    """Return the largest sets of sites that share a value, other than single sites and all."""
    levels, counts = np.unique(values, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_CLASSES]
    return [values == levels[k] for k in commonest if 1 < counts[k] < len(values)]


def _clusters(problem: Problem) -> list[Mask]:
    """Return nested clusters of sites, from single ones up, made by splitting each in two.

    A site's place is its distances to a sample of customers, so no coordinates are needed.
    """
    distance = problem.distance[0, :: problem.d.shape[1] // _SAMPLE_CUSTOMERS + 1].T
    # A missing link counts as half as far again as the longest.
    places = np.minimum(distance, 1.5 * distance[np.isfinite(distance)].max(initial=0))
    clusters, waiting = [], [np.arange(problem.sites)]
    for sites in waiting:  # the list grows as clusters split
        clusters.append(np.zeros(problem.sites, dtype=bool))
        clusters[-1][sites] = True
        if len(sites) > 1:
            # Order the sites along the line to the most remote one, and cut where the variance
            # between the two parts is greatest.
            centred = places[sites] - places[sites].mean(axis=0)
            along = centred @ centred[np.vecdot(centred, centred).argmax()]
            order, sizes = np.argsort(along, kind="stable"), np.arange(1, len(sites))
            between = along[order].cumsum()[:-1] ** 2 / (sizes * sizes[::-1])
            cut = int(between.argmax()) + 1 if between.any() else len(sites) // 2
            waiting += [sites[order[:cut]], sites[order[cut:]]]
    return clusters[:0:-1] or clusters  # the cluster of all sites is a set already
