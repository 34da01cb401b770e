"""Where the Lagrangian tree gets its incumbents: which layouts to try, and what each is worth.

`PrimalHeuristics` suggests layouts from the relaxation. It bounds each by an ascent of its own,
which is far cheaper than an LP and refutes most of them. `LeafRouter` then finds the flows of
those that are left, and of the tree's own leaves, with a solver.

A *leaf* is a node with every site fixed, and so one layout. An *ascent* is a run of the volume
algorithm (`volume.py`), whose `mean_y` estimates how far each site is open. *Radii* bound the part
of the goal that depends on the flows (`formulation/limits.py`), and a *core* is a MIP on the most
promising links (`routing/assignment.py`).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import exceeds, rooms
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.planning.lagrangian.annealing import anneal_core
from fuzzyloc.planning.lagrangian.bounding import (
    HEURISTIC_PROGRESS,
    LEAF_PROGRESS,
    Node,
    NodeBounder,
)
from fuzzyloc.planning.lagrangian.knapsack import CLOSED, FREE, OPEN
from fuzzyloc.planning.lagrangian.volume import Ascent
from fuzzyloc.planning.routing.assignment import FIRST_CORE, Assignment
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.clock import OutOfTime

# Thresholds on a site's mean y. They are below a half, as greedy flows need capacity to spare.
_GENEROUS_THRESHOLDS = (0.4, 0.25, 0.1)
_SWAPS_FROM_GAP = 0.01  # the tree soon closes a smaller gap
_DIVE_PATIENCE, _SWAP_PATIENCE = 8, 10  # layouts in a row that may be no better
# A dive opens at once all the sites whose mean y is this high, and never one below the second.
_NEARLY_OPEN, _NEARLY_CLOSED = 0.9, 1e-3

# Most single-sourced layouts are soon beaten, so work on one starts small and grows at each visit.
_ANNEALING_EFFORTS = (4, 12, 24)  # at the first visits
_CORE_LINKS_PER_SITE = 10  # what the annealer's core gains for each open site
_FIRST_MIP_GAP, _FIRST_MIP_NODES = 2e-4, 30
_MIP_GROWTH = 5  # each further MIP has this much less gap, and this many more nodes
# Up to this gap a solver's own heuristics only slow its proof.
_NARROW_GAP = 2e-3


class PrimalHeuristics:
    """Rounding, diving and swaps, for one stage. No layout is suggested twice.

    A suggestion is a leaf whose Lagrangian bound is below a given value, so that it may be better.
    """

    def __init__(
        self, stage: StageSearch, bounder: NodeBounder, keeps_limits: Callable[[Node], bool]
    ) -> None:
        """Set up the heuristics. `keeps_limits` is false for a node proved to break a limit."""
        self._stage, self._problem, self._weights = stage, stage.problem, stage.weights
        self._bounder, self._keeps_limits = bounder, keeps_limits
        self._seen: set[bytes] = set()

    def offer_quick_plans(self, ascent: Ascent) -> None:
        """Offer the stage layouts with spare sites and greedy flows, in case time runs out."""
        for threshold in _GENEROUS_THRESHOLDS:
            layout = ascent.mean_y > threshold
            if self._stage.allows(layout):
                self._stage.offer(greedy_flows(self._problem, layout))

    def round(self, node: Node, ascent: Ascent, below: float) -> Node | None:
        """Return the layout that the relaxation chose as a leaf, if its bound is under `below`."""
        return self._promising_leaf(node, ascent.y > 0, below)

    def dive(self, node: Node, ascent: Ascent, below: float) -> Node | None:
        """Dive from the node, and return the leaf with the least bound under `below`, if any."""
        best, failures = None, 0
        for source, layout in self._layouts_of_dive(node, ascent, below):
            if leaf := self._promising_leaf(source, layout, below):
                best, below, failures = leaf, leaf.bound(self._weights), 0
            if best is not None:
                failures += 1
            if failures > _DIVE_PATIENCE or source.bound(self._weights) >= below:
                break
        return best

    def swap(self, leaf: Node) -> Node | None:
        """Return a leaf with a lower bound than this one's, found by swapping sites, or None.

        The sites of least net cost in the relaxation are brought in first.
        """
        value = leaf.bound(self._weights)
        if value - self._stage.bound < _SWAPS_FROM_GAP * abs(value):
            return None
        best, failures, tried = leaf, 0, self._problem.excluded.copy()
        while failures < _SWAP_PATIENCE and not (tried | best.layout).all():
            if not failures:  # the best leaf has changed
                net_cost = self._bounder.net_costs(best, self._weights)
            site = int(np.where(tried | best.layout, np.inf, net_cost).argmin())
            tried[site] = True
            failures += 1
            if found := self._bring_in(best, site):
                best, failures = found, 0
        return None if best is leaf else best

    def _bring_in(self, leaf: Node, site: int) -> Node | None:
        """Return a better leaf that opens the site. The relaxation says which others should go."""
        state = np.where(self._problem.required, OPEN, np.where(leaf.layout, FREE, CLOSED))
        state[site] = OPEN
        near, below = Node(state, {}, dict(leaf.multipliers)), leaf.bound(self._weights)
        if not self._bounder.propagate(near):
            return None
        ascent = self._raise_bound(near, below, HEURISTIC_PROGRESS)
        if near.bound(self._weights) >= below:
            return None
        swapped = near.state != CLOSED
        swapped[np.where(near.free, ascent.mean_y, np.inf).argmin()] = False
        found = self._promising_leaf(near, swapped, below)
        return found or self._promising_leaf(near, ascent.mean_y > 0.5, below)

    def _layouts_of_dive(
        self, node: Node, ascent: Ascent, below: float
    ) -> Iterator[tuple[Node, Mask]]:
        """Open the likeliest sites a few at a time, and yield each node with its two roundings."""
        node = node.copy()
        while True:
            yield node, ascent.mean_y > 0.5
            yield node, ascent.y > 0
            likelihood = np.where(node.free, ascent.mean_y, -1)
            if likelihood.max() < _NEARLY_CLOSED:
                return
            node.state[likelihood >= min(_NEARLY_OPEN, likelihood.max())] = OPEN
            if not self._bounder.propagate(node):
                return
            ascent = self._raise_bound(node, below, HEURISTIC_PROGRESS)

    def _promising_leaf(self, source: Node, layout: Mask, below: float) -> Node | None:
        """Return an unseen layout as a leaf, unless the rules or its bound refute it.

        Its ascent starts from the multipliers of `source`.
        """
        problem, key = self._problem, layout.tobytes()
        if key in self._seen or not (self._stage.allows(layout) and problem.holds(layout)):
            return None
        self._seen.add(key)
        if problem.serves_all and not problem.allowed[:, layout].any(axis=1).all():
            return None
        leaf = Node(np.where(layout, OPEN, CLOSED), {}, dict(source.multipliers))
        if not self._keeps_limits(leaf):
            return None
        self._raise_bound(leaf, below, LEAF_PROGRESS)
        return leaf if leaf.bound(self._weights) < below else None

    def _raise_bound(self, node: Node, cutoff: float, least_progress: float) -> Ascent:
        """Bound a node for this stage, without probing."""
        return self._bounder.raise_bound(
            node, self._weights, cutoff, self._stage.clock, least_progress, probe=False
        )


@dataclass(eq=False)
class _AssignmentWork:
    """One layout's assignment problem, the stage that it is for, and how often it was worked on."""

    stage: StageSearch
    assignment: Assignment
    visits: int = 0


class LeafRouter:
    """The best flows of single layouts. What it learns in one stage is kept for the next."""

    def __init__(self, held_later: tuple[Weights, ...]) -> None:
        """Start with no layout routed.

        `held_later` has the weights of the stages whose values later ones will have to keep.
        """
        self._held_later = held_later
        self._best_lp: dict[bytes, FlowLP] = {}  # only that of the best layout, to save memory
        self._assignments: dict[bytes, _AssignmentWork] = {}

    def route(self, stage: StageSearch, layout: Mask) -> tuple[float, bool]:
        """Offer the stage the layout's best flows, or under single sourcing the best so far.

        Returns:
            A lower bound on the layout's value, and whether it is final. If not, another call
            works harder.
        """
        problem, weights = stage.problem, stage.weights
        radii = rooms(problem, stage.regions[0], layout)
        if ideal := ideal_flows(problem, layout):
            if exceeds(ideal.service, radii):
                return math.inf, True
            stage.accept(ideal)
            return ideal.value(weights), True
        if problem.single_source:
            return self._assign(stage, layout, radii)
        return self._solve_lp(stage, layout, radii), True

    def _solve_lp(self, stage: StageSearch, layout: Mask, radii: dict[Weights, float]) -> float:
        """Route split flows within the radii, and return their value, or infinity if none."""
        if (lp := self._best_lp.get(layout.tobytes())) is None:
            lp = FlowLP(stage.problem, stage.solver, layout, radii, self._held_later)
        for weights, radius in radii.items():
            lp.hold(weights, radius)
        found = lp.minimise(stage.weights, stage.clock)
        if found is None:
            if _is_incumbent(stage, layout):
                raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing
            return math.inf
        if stage.accept(found) or found.value(stage.weights) <= stage.value:
            self._best_lp = {layout.tobytes(): lp}
        return found.value(stage.weights)

    def _assign(
        self, stage: StageSearch, layout: Mask, radii: dict[Weights, float]
    ) -> tuple[float, bool]:
        """Do one more round of work on a single-sourced layout, and return what `route` does."""
        work = self._assignment_work(stage, layout, radii)
        assignment, visits = work.assignment, work.visits
        work.visits += 1
        fixed = float(stage.problem.fixed(layout) @ stage.weights)
        cutoff = stage.value - fixed + 1e-9 * abs(stage.value)  # a tie is still of interest
        assignment.relax(stage.clock, cutoff)
        if assignment.bound <= cutoff and not assignment.is_solved:
            _improve_assignment(assignment, stage, layout, visits)
        if assignment.best:
            stage.accept(assignment.best)
        return assignment.bound + fixed, assignment.is_solved

    def _assignment_work(
        self, stage: StageSearch, layout: Mask, radii: dict[Weights, float]
    ) -> _AssignmentWork:
        """Return the layout's assignment problem for this stage, which is set up at first use."""
        work, links = self._assignments.get(layout.tobytes()), None
        if work and work.stage is stage:
            return work
        if work:  # the earlier stage's reduced costs rule out the links that would spoil its value
            links = work.assignment.links_within(radii[work.stage.weights])
        assignment = Assignment(stage.problem, stage.solver, layout, radii, stage.weights, links)
        if stage.incumbent and _is_incumbent(stage, layout):
            assignment.start_from(stage.incumbent)
        work = self._assignments[layout.tobytes()] = _AssignmentWork(stage, assignment)
        return work


def _is_incumbent(stage: StageSearch, layout: Mask) -> bool:
    """Return whether the stage's best plan so far has this layout."""
    return stage.incumbent is not None and bool((stage.incumbent.layout == layout).all())


def _improve_assignment(
    assignment: Assignment, stage: StageSearch, layout: Mask, visits: int
) -> None:
    """Improve an assignment: by heuristics at the first visits, and then by ever larger MIPs."""
    whole = stage.problem.whole_customers
    fixed = float(stage.problem.fixed(layout) @ stage.weights)
    cutoff = stage.value - fixed
    if whole and visits < len(_ANNEALING_EFFORTS):
        extra_links = FIRST_CORE * 2**visits + _CORE_LINKS_PER_SITE * int(layout.sum())
        core = assignment.core(extra_links, cutoff)
        if (point := anneal_core(core, _ANNEALING_EFFORTS[visits], stage.clock)) is not None:
            assignment.offer(core, point)

    # The first visits have only heuristics: two of annealing, or else the dive in `relax`.
    earlier_mips = visits - (2 if whole else 1)
    if earlier_mips < 0:
        return
    size = abs(assignment.bound + fixed)
    gap = max(0.9 * stage.gap, 0.9 * FINEST_GAP, _FIRST_MIP_GAP / _MIP_GROWTH**earlier_mips)
    nodes = _FIRST_MIP_NODES * _MIP_GROWTH ** min(earlier_mips, 10)  # within a 32-bit integer
    # The solver's heuristics get every other turn, and only where annealing left a wide gap.
    narrow = cutoff - assignment.bound <= _NARROW_GAP * size
    light = whole and (narrow or earlier_mips % 2 == 0)
    assignment.improve(stage.clock, size * gap, cutoff, nodes, light=light)
