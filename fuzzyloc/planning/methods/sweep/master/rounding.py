"""What follows from y being whole: steps in the objective, and mixed-integer rounding cuts."""

import math

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.sweep.master.simplex import Row, RowPool

_FINEST_STEP = 1e-5  # of the dearest cost
_CUTS_AT_A_TIME = 8


class Grid:
    """The values that a layout's cost can take, where all costs are multiples of one step."""

    def __init__(self, costs: Floats) -> None:
        self._step = _common_step(np.unique(np.abs(costs[costs != 0])))
        self._top = float(costs.clip(0).sum())
        # Equal costs make the simplex stall. Lowering them keeps every bound true.
        shake = np.random.default_rng(0).random(len(costs))
        self.costs = costs - shake * (1e-5 * self._step or 1e-12 * np.abs(costs))

    def above(self, bound: float) -> float:
        if not (self._step and math.isfinite(bound)):
            return bound
        return max(bound, self._step * math.ceil(bound / self._step - 1e-5) - 1e-12 * abs(bound))

    def below(self, cutoff: float) -> float:
        cutoff = min(cutoff, self._top * (1 + 1e-9) + 1e-9)
        if not (self._step and math.isfinite(cutoff)):
            return cutoff
        return min(cutoff, self._step * (math.floor(cutoff / self._step + 1e-5) + 1e-5))


def _common_step(values: Floats) -> float:
    """Euclid's algorithm, which gives up at steps too fine to help."""
    if not len(values):
        return 0.0
    step, finest = 0.0, _FINEST_STEP * values[-1]
    for value in values.tolist():
        rest = value
        while rest > 1e-4 * finest:
            step, rest = rest, abs(math.remainder(step, rest))
        if step < finest:
            return 0.0
    step = values[-1] / round(values[-1] / step)
    return float(step) if np.allclose(np.round(values / step) * step, values, 1e-13, 0) else 0.0


def rounding_cuts(pool: RowPool, rows: Ints, box: Floats, y: Floats) -> list[Row]:
    """From those of these rows that hold beyond one node."""
    rows = rows[pool.radius[rows] > -math.inf]
    sources = (Row(pool.matrix[r], pool.least[r], pool.radius[r]) for r in rows.tolist())
    cuts = [cut for row in sources if (cut := rounded(row, box, y))]
    return sorted(cuts, key=lambda cut: -cut.shortfall(y))[:_CUTS_AT_A_TIME]


def rounded(row: Row, box: Floats, y: Floats) -> Row | None:
    """The rounding of the row that y breaks most, of those by the factor of a site that y uses."""
    least = row.least - float(row.factors @ box[0])
    factors = row.factors * (box[0] < box[1])
    used = (factors * y).nonzero()[0]
    least -= 1e-11 * (abs(row.least) + np.abs(factors).max(initial=0))
    divisors = np.unique(np.abs(factors[used]))[-12:, np.newaxis]
    if not len(divisors) or (len(divisors) == 1 and row.least % divisors[0, 0] == 0):
        return None
    divisors = divisors[divisors[:, 0] > 1e-3 * divisors[-1, 0]]

    def round_by(values: Floats, divisor: Floats) -> Floats:
        share, part = values / divisor, np.maximum(least / divisor % 1, 1e-300)
        whole = np.floor(share)
        return whole + np.minimum(share - whole, part) / part

    lifted = round_by(factors[used], divisors)
    broken = np.ceil(least / divisors[:, 0]) - lifted @ y[used]
    best = int((broken / (np.abs(lifted).max(axis=1) + 1e-9)).argmax())
    cut = Row(round_by(factors, divisors[best]), math.ceil(least / divisors[best, 0]), row.radius)
    return cut if cut.shortfall(y) > 1e-2 else None
