"""The Lagrangian branch and bound itself: best bound first, one stage after another.

A visit to a node raises its bound, tries the heuristics, fixes sites by their reduced costs, and
branches on one site. A leaf is a layout, and is routed by a solver.

A node is dropped only if it is worse than the incumbent. One that can at best tie is set aside,
whole, and the next stage starts from those. So ties stay alive, and are never listed.

An *ascent* is a run of the volume algorithm, which raises a node's bound (`bounding.py`). The
stage's *limits* are ceilings on the goal's value: those of the earlier stages, and a caller's own.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import TINY, Limit
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.lagrangian.bounding import (
    LEAF_PROGRESS,
    NODE_PROGRESS,
    ROOT_PROGRESS,
    Node,
    NodeBounder,
)
from fuzzyloc.planning.lagrangian.incumbents import LeafRouter, PrimalHeuristics
from fuzzyloc.planning.lagrangian.knapsack import CLOSED, FREE, OPEN
from fuzzyloc.planning.lagrangian.volume import Ascent
from fuzzyloc.planning.objective_step import ObjectiveStep, step_of_sum
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.multiobjective import held

_NODES_PER_DIVE = 40  # a dive takes many ascents, so most nodes only round
# If fixing leaves no more than this share of a node's free sites, it is bounded again before it
# branches: it has become a much smaller problem.
_BOUND_AGAIN_SHARE = 0.7
_TWO_THREADS_FROM = 10_000  # pairs; an ascent on fewer is too short to be worth a thread
# The search closes this share of the gap that was asked for, so that rounding cannot undo a proof.
_GAP_SHARE = 0.9


def branch_and_bound(stages: Sequence[StageSearch], most_nodes: float = math.inf) -> None:
    """Search the stages in order, each with the values of those before it held.

    The incumbents and bounds are left in the stages. The search ends at the first stage that has
    no plan, or that is not proved within `most_nodes`.
    """
    first, problem = stages[0], stages[0].problem
    # A site that cannot hurt may as well be open, unless that could make a banned layout.
    opened = problem.required if first.banned else problem.required | problem.free
    nodes = [Node(np.where(problem.excluded, CLOSED, np.where(opened, OPEN, FREE)))]
    bounder = NodeBounder(problem)
    router = LeafRouter(tuple(stage.weights for stage in stages[:-1]))
    bounder.load_kernels(first)
    for stage, following in zip(stages, [*stages[1:], None], strict=True):
        tree = _StageTree(stage, bounder, router, keeps_ties=following is not None)
        nodes = tree.search(nodes, most_nodes)
        if following is None or not (stage.incumbent and stage.proved):
            return
        following.incumbent = stage.incumbent
        following.regions = [(*stage.regions[0], Limit(stage.weights, held(stage.value)))]


class _StageTree:
    """The search tree of one stage. With `keeps_ties`, nodes that may tie are kept for the next."""

    def __init__(
        self, stage: StageSearch, bounder: NodeBounder, router: LeafRouter, *, keeps_ties: bool
    ) -> None:
        self._stage, self._problem, self._weights = stage, stage.problem, stage.weights
        self._limits = stage.regions[0]  # earlier stages' values, and a caller's own ceilings
        self._bounder, self._router, self._keeps_ties = bounder, router, keeps_ties
        self._heuristics = PrimalHeuristics(stage, bounder, self._keeps_limits)
        # A row that holds an earlier stage lets split flows take any value.
        stepped = self._problem.whole_customers or not self._limits
        self._step = step_of_sum(self._problem, self._weights) if stepped else ObjectiveStep()

        # A heap by bound, and among equal bounds the latest first.
        self._queue: list[tuple[float, int, Node]] = []
        self._sequence = count()
        self._bounded_ahead: dict[Node, Ascent] = {}  # by the second thread, before their visit
        self._set_aside: list[Node] = []
        self._least_dropped = math.inf  # the least bound of all that has left the queue for good

        # By layout: the router's bound, how often it was asked, and whether its answer is final.
        self._routed_bounds: dict[bytes, float] = {}
        self._routings: Counter[bytes] = Counter()
        self._solved: set[bytes] = set()
        # Leaves whose assignment is hard wait their turn behind nodes with higher bounds.
        self._postponed: set[Node] = set()

    def search(self, nodes: list[Node], most_nodes: float) -> list[Node]:
        """Prove the stage over these nodes, and return those that may tie with its incumbent."""
        for node in nodes:
            self._enqueue(node)
        visited = 0
        try:
            while self._queue and visited < most_nodes and not self._stage.proved:
                self._report_bound()
                # The node stays in the queue during its visit, so that its bound counts if the
                # time runs out.
                node = self._queue[0][2]
                self._bound_ahead(node)
                children = self._visit(node, visited)
                heapq.heappop(self._queue)
                self._postponed.discard(node)
                for child in children:
                    self._enqueue(child)
                visited += 1
        finally:
            self._report_bound()
        left = [*self._set_aside, *(node for _, _, node in self._queue)]
        tying = _just_above(self._stage.value)
        return [node for node in left if node.bound(self._weights) <= tying]

    @property
    def _sufficient_bound(self) -> float:
        """The bound from which a node cannot improve on the incumbent by more than the gap."""
        value = self._stage.value
        if value == math.inf:
            return value
        gap = _GAP_SHARE * max(self._stage.gap, FINEST_GAP)
        return self._step.bound_that_proves(value - gap * abs(value) - 10 * TINY)

    @property
    def _cutoff(self) -> float:
        """The bound above which a node is of no use, to this stage or to a later one."""
        return _just_above(self._stage.value) if self._keeps_ties else self._sufficient_bound

    def _may_improve(self, node: Node) -> bool:
        """Return whether the node may hold a plan that beats the incumbent by more than the gap."""
        return node.bound(self._weights) < self._sufficient_bound

    def _report_bound(self) -> None:
        """Give the stage the least bound of all nodes, whether queued or dropped.

        The first node's bound may have risen past its key, so its two successors in the heap
        count as well. A postponed leaf's key is above its bound.
        """
        waiting = [*(node for _, _, node in self._queue[:1]), *self._postponed]
        bounds = [node.bound(self._weights) for node in waiting]
        bound = min([self._least_dropped, *bounds, *(key for key, _, _ in self._queue[1:3])])
        self._stage.prove(min(self._step.round_up(bound), self._stage.value))

    def _enqueue(self, node: Node) -> None:
        """Queue a node, unless its bound shows that this stage is done with it."""
        if self._settle(node):
            return
        key = node.bound(self._weights)
        routings = self._routings[node.layout.tobytes()] if node.is_leaf else 0
        if routings and self._stage.incumbent:  # each routing halves its lead in the queue
            key += (self._sufficient_bound - key) * (1 - 0.5**routings)
            self._postponed.add(node)
        heapq.heappush(self._queue, (key, -next(self._sequence), node))

    def _settle(self, node: Node, *, solved: bool = False) -> bool:
        """If this stage is done with a node, drop it or set it aside as a tie, and return True."""
        if self._may_improve(node) and not solved:
            return False
        bound = node.bound(self._weights)
        self._least_dropped = min(self._least_dropped, bound)
        if self._keeps_ties and bound <= self._cutoff and bound < math.inf:
            self._set_aside.append(node)
        return True

    def _bound_ahead(self, node: Node) -> None:
        """Bound this node and the next in the queue on two threads, if both need it."""
        if len(self._queue) < 2 or self._problem.allowed.size < _TWO_THREADS_FROM or self._limits:
            return
        pair = node, min(self._queue[1:3])[2]
        if all(map(self._awaits_bound, pair)):
            clock = self._stage.clock
            ascents = self._bounder.raise_two_bounds(pair, self._weights, self._cutoff, clock)
            self._bounded_ahead.update(zip(pair, ascents, strict=True))

    def _awaits_bound(self, node: Node) -> bool:
        """Fix the sites that the rules decide, and return whether the node still needs a bound."""
        if node in self._bounded_ahead or not self._may_improve(node):
            return False
        return self._bounder.propagate(node) and not node.is_leaf

    def _visit(self, node: Node, visited: int) -> list[Node]:
        """Work on a node, after `visited` others, and return the nodes that take its place."""
        ahead = self._bounded_ahead.pop(node, None)
        if self._settle(node) or not self._bounder.propagate(node):
            return []
        while not node.is_leaf:
            free_before = int(node.free.sum())
            if not self._keeps_limits(node):
                return []
            is_root = not visited or self._weights not in node.multipliers
            ascent = ahead or self._raise_bound(node, ROOT_PROGRESS if is_root else NODE_PROGRESS)
            ahead = None
            if self._may_improve(node):
                self._report_bound()
                self._run_heuristics(node, ascent, visited)
            if self._settle(node):
                return []
            least_cut_off = _fix_by_reduced_cost(node, ascent, self._cutoff)
            self._least_dropped = min(self._least_dropped, least_cut_off)
            if not self._bounder.propagate(node):
                return []
            if node.free.sum() > _BOUND_AGAIN_SHARE * free_before:
                return self._branch(node, ascent)
        return self._visit_leaf(node)

    def _raise_bound(self, node: Node, least_progress: float, *, probe: bool = True) -> Ascent:
        """Bound a node for this stage's weights."""
        return self._bounder.raise_bound(
            node, self._weights, self._cutoff, self._stage.clock, least_progress, probe=probe
        )

    def _keeps_limits(self, node: Node) -> bool:
        """Return whether the node may keep the stage's ceilings, and fix the sites they decide.

        A ceiling, such as an earlier stage's value, is no row of the relaxation. The node is
        bounded for the ceiling's own weights instead.
        """
        for limit in self._limits:
            ceiling = _just_above(limit.ceiling)
            progress = NODE_PROGRESS if limit.weights in node.multipliers else ROOT_PROGRESS
            clock = self._stage.clock
            ascent = self._bounder.raise_bound(node, limit.weights, ceiling, clock, progress)
            if node.bound(limit.weights) > ceiling:
                return False
            _fix_by_reduced_cost(node, ascent, ceiling)
        return self._bounder.propagate(node)

    def _branch(self, node: Node, ascent: Ascent) -> list[Node]:
        """Return the two children for the free site that is most fractional, times its capacity."""
        mean_y = ascent.mean_y
        # The small terms break ties: towards sites in use, and then towards large ones.
        fractional = np.minimum(mean_y, 1 - mean_y).clip(0) + 1e-3 * mean_y + 1e-9
        score = fractional * (self._problem.u[-1] + 1e-9)
        site = int(np.where(node.free, score, -1).argmax())
        # A layout that opens a twin in place of the site has its like in the other child. But
        # that one may be banned.
        closed = site if self._stage.banned else identical_sites(self._problem, site, node.free)
        children = [node.child(closed, CLOSED), node.child(site, OPEN)]
        flipped = children[1 - int(ascent.y[site])]
        flipped.record_bound(self._weights, float(ascent.flip_bound[site]))
        return children

    def _visit_leaf(self, leaf: Node) -> list[Node]:
        """Bound a layout and route it if need be. Return it again if it needs more work."""
        layout, key = leaf.layout, leaf.layout.tobytes()
        if not self._stage.allows(layout):
            return []
        incumbent = self._stage.incumbent
        is_incumbent = incumbent is not None and (incumbent.layout == layout).all()
        if key not in self._routed_bounds and not is_incumbent:
            if not self._keeps_limits(leaf):
                return []
            self._raise_bound(leaf, LEAF_PROGRESS, probe=False)
        leaf.record_bound(self._weights, self._routed_bounds.get(key, -math.inf))
        # A layout that the heuristics have already routed must first wait its turn.
        is_due = leaf in self._postponed or not (self._routings[key] and incumbent)
        if self._may_improve(leaf) and key not in self._solved and is_due:
            self._route(leaf)
        return [] if self._settle(leaf, solved=key in self._solved) else [leaf]

    def _route(self, leaf: Node) -> None:
        """Have the router work on a leaf, and record what it proves."""
        key = leaf.layout.tobytes()
        bound, is_final = self._router.route(self._stage, leaf.layout)
        leaf.record_bound(self._weights, bound)
        self._routed_bounds[key] = leaf.bound(self._weights)
        self._routings[key] += 1
        if is_final:
            self._solved.add(key)

    def _run_heuristics(self, node: Node, ascent: Ascent, visited: int) -> None:
        """Route the best layout that the heuristics find, if it may beat the incumbent.

        A stage with limits only rounds: few layouts keep them, and each costs further ascents.
        """
        heuristics = self._heuristics
        if not visited and not self._limits:
            heuristics.offer_quick_plans(ascent)
        leaf = heuristics.round(node, ascent, self._sufficient_bound)
        if visited % _NODES_PER_DIVE == 0 and not self._limits:
            below = leaf.bound(self._weights) if leaf else self._sufficient_bound
            leaf = heuristics.dive(node, ascent, below) or leaf
        if leaf is None or leaf.layout.tobytes() in self._routed_bounds:
            return
        before = self._stage.incumbent
        self._route(leaf)
        if self._stage.incumbent is not before and not self._limits:
            better = heuristics.swap(leaf)
            if better and better.layout.tobytes() not in self._routed_bounds:
                self._route(better)


def identical_sites(problem: Problem, site: int, among: Mask) -> Mask:
    """Return a mask of the sites in `among` that are identical to `site`, itself included.

    Under rules on flows no two sites are taken to be alike, which is always safe.
    """
    # Most sites differ in these few numbers, which saves comparing all their distances.
    to_first_customer = problem.distance[:, :1].reshape(-1, problem.sites)
    same = among.copy()
    for values in (problem.u, problem.f, problem.handling, to_first_customer):
        same &= (values == values[:, [site]]).all(axis=0)
    if same.sum() == 1 or problem.flow_rows:
        return np.arange(problem.sites) == site

    candidates = np.flatnonzero(same)
    own = np.searchsorted(candidates, [site])
    tables = [problem.distance[..., candidates], problem.siting.matrix[:, candidates].toarray()]
    if problem.supply:
        tables.append(problem.supply.cost[..., candidates])
    for table in tables:
        same[candidates] &= (table == table[..., own]).reshape(-1, len(candidates)).all(axis=0)
    return same


def _fix_by_reduced_cost(node: Node, ascent: Ascent, cutoff: float) -> float:
    """Fix each free site whose other choice has a bound above the cutoff.

    Returns:
        The least bound of the layouts that this cuts off.
    """
    fixed = node.free & (ascent.flip_bound > cutoff)
    node.state[fixed] = ascent.y[fixed]
    return float(ascent.flip_bound[fixed].min(initial=math.inf))


def _just_above(value: float) -> float:
    """Return a number such that a bound above it is above the value, whatever the rounding."""
    return value + 2e-9 * abs(value) + 10 * TINY
