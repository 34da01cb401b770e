"""A local search for good placements of sites, on the surrogate model.

It has three levels. Cooper's alternation assigns the customers and moves the sites until they
settle. A descent swaps one site for a starting point elsewhere, and lets all settle again. A
perturbation throws a few sites elsewhere at random, and descends from there. Around these, the
number of sites goes up or down while that gains.

Its effort is counted in work and not in seconds, so the same study gives the same sites.

A *placement* is a set of sites with their positions (`surrogate.py`). A *start* is one of the given
points at which a site may be added. To *settle* a placement is to run Cooper's alternation on it.
`least` is each customer's cost at its best site.
"""

import math
from itertools import count
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.greenfield.surrogate import NEW, SitePlacement, Surrogate
from fuzzyloc.solvers.clock import Clock

# Work is counted in cells of a table of customers and sites. This much is allowed for a large
# study, and a descent may overdraw it by as much again.
_MOST_WORK = 1.5e8
# What one step of the alternation costs whatever its size.
_STEP_OVERHEAD = 12_000
_MOST_ALTERNATIONS = 60
# A descent gives up once this many of the most promising swaps have failed.
_SWAPS_TRIED = 5
# A gain below this share of the value counts as none.
_NEGLIGIBLE = 1e-6

_by_value = attrgetter("value")


class _Evaluated(NamedTuple):
    """A placement with its value in the surrogate, and its costs as customer x site."""

    value: float
    placement: SitePlacement
    costs: Floats

    @property
    def least(self) -> Floats:
        """Each customer's cost at its best site."""
        return np.asarray(self.costs.min(axis=1))


class LocationAllocation:
    """The search for the best placements. In each, the required sites come first and never move.

    Args:
        surrogate: The model that judges a placement.
        starts: The sites that may be added or swapped in: new ones, and those of the table.
        clock: A last guard on the time.
        effort: A factor on the work that is allowed.

    Attributes:
        local_optima: The value and the placement at the end of every descent. Their sites make
            better placements together than any of them is.
    """

    def __init__(
        self, surrogate: Surrogate, starts: SitePlacement, clock: Clock, effort: float
    ) -> None:
        self._surrogate, self._starts, self._clock = surrogate, starts, clock
        self._start_costs = surrogate.costs(starts)
        self._random = np.random.default_rng(0)
        self._work_left = effort * min(_MOST_WORK, 3e5 * len(surrogate.customers) ** 1.5)
        # Fixed costs are money, and cannot be set against the powers that rank a minimax's changes.
        self._fixed_cost = surrogate.fixed_cost
        if surrogate.minimax:
            self._fixed_cost = np.zeros_like(surrogate.fixed_cost)
        self._about_cover = surrogate.goal.needs_reach or surrogate.goal.maximises
        self.local_optima: list[tuple[float, SitePlacement]] = []

    def best_placements(self) -> list[SitePlacement]:
        """Return the best placement for each number of sites that was tried, the best first."""
        surrogate = self._surrogate
        first = self._descended(self._greedy())
        by_size = {first.placement.size: self._perturbed(first, self._work_left / 5)}
        while True:
            best = min(by_size.values(), key=self._rank)
            size = best.placement.size
            grows = size < surrogate.most and size + 1 not in by_size and self._may_gain(best)
            shrinks = size > surrogate.fewest and size - 1 not in by_size and self._may_save(best)
            if not (grows or shrinks) or self._clock.expired:
                break
            other = self._descended(self._one_fewer(best) if shrinks else self._one_more(best))
            if self._rank(other) >= self._rank(best):
                other = self._perturbed(other, self._work_left / 4)
            by_size[other.placement.size] = other
        by_size[size] = self._perturbed(best, self._work_left / 2)
        return [evaluated.placement for evaluated in sorted(by_size.values(), key=self._rank)]

    # Choosing the number of sites

    def _rank(self, evaluated: _Evaluated) -> tuple[float, ...]:
        """Return a key that orders placements of any size. Once all is covered, fewer sites win."""
        value, placement, _ = evaluated
        if self._surrogate.goal.needs_reach:
            fixed = self._surrogate.fixed_cost[placement.row].sum()
            return max(evaluated.least.max(), 1), fixed, placement.size, value
        return (0, placement.size, value) if self._loses_no_demand(evaluated) else (1, value)

    def _loses_no_demand(self, evaluated: _Evaluated) -> bool:
        """Tell whether the goal is the demand served, and all of it is."""
        surrogate = self._surrogate
        return surrogate.goal.maximises and bool((evaluated.least < surrogate.demand).all())

    def _may_gain(self, evaluated: _Evaluated) -> bool:
        """Tell whether one more site could serve the customers better."""
        if self._surrogate.goal.needs_reach:
            return bool(evaluated.least.max() > 1)
        return bool(evaluated.least.any()) and not self._loses_no_demand(evaluated)

    def _may_save(self, evaluated: _Evaluated) -> bool:
        """Tell whether one site fewer could make a better placement."""
        if self._about_cover:
            return not self._may_gain(evaluated)
        return bool((self._surrogate.fixed_cost[evaluated.placement.row] > 0).any())

    def _greedy(self) -> _Evaluated:
        """Add the best start again and again, and return the best placement met, once settled."""
        surrogate, placement = self._surrogate, self._surrogate.required
        # With no site yet, a customer costs more than it does at any start.
        least = surrogate.costs(placement).min(axis=1, initial=np.inf)
        least = np.minimum(least, 2 * self._start_costs.max(axis=1) + 1e-300)
        best, failures = None, 0
        for size in count(placement.size):
            if size >= surrogate.fewest:
                evaluated = _Evaluated(surrogate.value(placement, least), placement, least[:, None])
                if best and self._rank(evaluated) >= self._rank(best):
                    failures += 1
                else:
                    best, failures = evaluated, 0
                # A minimax may gain nothing until many sites have been added.
                gives_up = failures > (size if surrogate.minimax else 1)
                if gives_up or not self._may_gain(evaluated):
                    break
                if size >= surrogate.most or self._clock.expired:
                    break
            start = self._best_start(placement, least)
            placement = placement.plus(self._starts.only(start))
            least = np.minimum(least, self._start_costs[:, start[0]])
        assert best is not None
        more_is_no_worse = surrogate.minimax and not surrogate.fixed_cost.any()
        return self._settled(placement if more_is_no_worse else best.placement)

    def _one_more(self, evaluated: _Evaluated) -> _Evaluated:
        """Return the placement with the start that gains most added, once settled."""
        start = self._best_start(evaluated.placement, evaluated.least)
        return self._settled(evaluated.placement.plus(self._starts.only(start)))

    def _one_fewer(self, evaluated: _Evaluated) -> _Evaluated:
        """Return the placement without the site whose loss costs least, once settled."""
        surrogate, placement = self._surrogate, evaluated.placement
        nearest, least, second = self._two_best(evaluated)
        by_customer = surrogate.summable(second, least) - surrogate.summable(least, least)
        losses = np.bincount(nearest, by_customer, placement.size) - self._fixed_cost[placement.row]
        losses[: surrogate.required.size] = np.inf
        return self._settled(placement.only(np.delete(np.arange(len(losses)), losses.argmin())))

    def _best_start(self, placement: SitePlacement, least: Floats) -> Ints:
        """Return the index of the start that gains most, as an array of one."""
        return np.array([self._gains(placement, least).argmax()])

    def _gains(self, placement: SitePlacement, least: Floats) -> Floats:
        """Return what each start would save if it were added, given each customer's cost now."""
        surrogate, rows = self._surrogate, self._starts.row
        # Only the worst customers count in a minimax.
        counted = least > 0.5 * least.max() if surrogate.minimax else slice(None)
        at_starts = self._start_costs[counted]
        now = surrogate.summable(least[counted], least)[:, None]
        gains = (now - surrogate.summable(at_starts, least)).clip(0).sum(axis=0)
        self._work_left -= at_starts.size / 4
        already_open = (rows != NEW) & np.isin(rows, placement.row)
        return np.where(already_open, -np.inf, gains - self._fixed_cost[rows])

    def _two_best(self, evaluated: _Evaluated) -> tuple[Ints, Floats, Floats]:
        """Return each customer's best site, its cost there, and its cost at its second best."""
        # A dear last column gives every customer a second best, even if only one site is open.
        stand_in = 2 * self._start_costs[:, 0] + evaluated.costs.max()
        if evaluated.placement.size == 1:
            stand_in += self._start_costs.max()
        costs = np.column_stack([evaluated.costs, stand_in])
        least, second = np.partition(costs, 1, axis=1)[:, :2].T
        return evaluated.costs.argmin(axis=1), least, second

    # The three levels, from the innermost

    def _evaluated(self, placement: SitePlacement) -> _Evaluated:
        """Return a placement with its value and costs."""
        costs = self._surrogate.costs(placement)
        return _Evaluated(self._surrogate.value(placement, costs.min(axis=1)), placement, costs)

    def _settled(self, placement: SitePlacement, to_beat: float = math.inf) -> _Evaluated:
        """Run Cooper's alternation, and put the sites on land.

        It gives up once ten more steps like the last would not bring the value below `to_beat`.
        """
        surrogate = self._surrogate
        best = first = self._evaluated(placement)
        for _ in range(_MOST_ALTERNATIONS):
            self._work_left -= best.costs.size + 12 * len(best.costs) + _STEP_OVERHEAD
            moved = self._evaluated(surrogate.moved(best.placement, best.costs, self._random))
            gain = best.value - moved.value
            best = min(best, moved, key=_by_value)
            if gain <= _NEGLIGIBLE * abs(best.value) or best.value - 10 * gain > to_beat:
                break
        if best.value < to_beat:
            vectors, new = best.placement.vectors.copy(), best.placement.is_new
            vectors[new] = surrogate.surface.moved_to_land(vectors[new])
            if (vectors != best.placement.vectors).any():
                on_land = self._evaluated(SitePlacement(vectors, best.placement.row))
                best = min(first, on_land, key=_by_value)
        return best

    def _descended(self, best: _Evaluated) -> _Evaluated:
        """Make swaps for as long as one of the most promising gains, and record the result."""
        while not self._clock.expired and self._work_left > -_MOST_WORK:
            to_beat = best.value - _NEGLIGIBLE * abs(best.value)
            trials = (self._settled(swap, to_beat) for swap in self._promising_swaps(best))
            if (better := next((trial for trial in trials if trial.value < to_beat), None)) is None:
                break
            best = better
        self.local_optima.append((best.value, best.placement))
        return best

    def _promising_swaps(self, evaluated: _Evaluated) -> list[SitePlacement]:
        """Return the placements after the few swaps of a site for a start that promise most.

        All swaps are priced at once, by Whitaker's method: the change is what the site's own
        customers lose, less what the start gains for everyone.
        """
        surrogate, placement, starts = self._surrogate, evaluated.placement, self._starts
        nearest, least, second = self._two_best(evaluated)
        before = surrogate.summable(least, least)[:, None]
        after = surrogate.summable(self._start_costs.clip(least[:, None], second[:, None]), least)
        customers = len(nearest)
        entries = np.ones(customers), (nearest, np.arange(customers))
        serves = sparse.csr_array(entries, (placement.size, customers))
        change = serves @ after - serves @ before - self._gains(placement, least)  # site x start
        change -= self._fixed_cost[placement.row, None]
        # A site's swap with a start next to it is what settling does anyway.
        apart = surrogate.surface.distances(placement.vectors, starts.vectors)
        next_to = (apart == apart.min(axis=0)) & placement.is_new[:, None] & starts.is_new
        change[next_to] += surrogate.summable(second, least).mean()
        change[: surrogate.required.size] = np.inf
        self._work_left -= after.size / (1 if surrogate.minimax else 3)
        swaps, area = [], apart.argmin(axis=0)
        for _ in range(_SWAPS_TRIED):
            site, start = np.unravel_index(change.argmin(), change.shape)
            if np.isfinite(change[site, start]):
                swaps.append(self._swapped(placement, int(site), int(start)))
            # The next swap takes another site, or goes to the area of another.
            change[site, area == area[start]] = np.inf
        return swaps

    def _swapped(self, placement: SitePlacement, site: int, start: int) -> SitePlacement:
        """Return the placement with a start in place of one of its sites."""
        vectors, row = placement.vectors.copy(), placement.row.copy()
        vectors[site], row[site] = self._starts.vectors[start], self._starts.row[start]
        return SitePlacement(vectors, row)

    def _perturbed(self, best: _Evaluated, work: float) -> _Evaluated:
        """Spend this much work on descents from the best placement, each after a random change."""
        end = self._work_left - work
        movable = np.arange(self._surrogate.required.size, best.placement.size)
        while len(movable) and self._work_left > end and not self._clock.expired:
            if self._about_cover and not self._may_gain(best):
                break
            trial = self._settled(self._randomly_changed(best.placement, movable))
            best = min(best, self._descended(trial), key=_by_value)
        return best

    def _randomly_changed(self, placement: SitePlacement, movable: Ints) -> SitePlacement:
        """Move up to five neighbouring sites to random starts, which are more often near than far.

        They are neighbours since sites that are far apart have nothing to settle between them.
        """
        surface, starts, random = self._surrogate.surface, self._starts, self._random
        origin = placement.vectors[[random.choice(movable)]]
        sites = movable[surface.distances(placement.vectors[movable], origin)[:, 0].argsort()]
        nearest_starts = surface.distances(starts.vectors, origin)[:, 0].argsort()
        areas = random.choice([4, 8, 100])  # how many sites' shares of the starts are in range
        in_range = nearest_starts[: max(8, starts.size * areas // len(movable))]
        for site in sites[: random.integers(1, 6)]:
            start = int(random.choice(in_range))
            if starts.row[start] == NEW or starts.row[start] not in placement.row:
                placement = self._swapped(placement, site, start)
        return placement
