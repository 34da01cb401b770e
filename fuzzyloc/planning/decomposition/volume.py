"""The volume algorithm of Barahona and Anbil: climb a concave bound along averaged subgradients.

Plain subgradient steps zigzag for thousands of rounds when many sites are nearly alike.
"""

import math

import numpy as np

from fuzzyloc.arrays import Floats

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.1, 2.0, 2e-4
_PATIENCE = 10  # trials without a better bound before the step is shortened
_LEAST_SHARE, _MOST_SHARE = 0.03, 0.3  # of a new subgradient in the average


class Ascent:
    """`scale` says how far each price moves beside the others, and none passes `dearest`."""

    def __init__(self, prices: Floats, scale: Floats, dearest: float) -> None:
        self._prices, self._scale, self._dearest = prices, scale, dearest
        self._bound, self._direction = -math.inf, np.zeros_like(prices)
        self._step, self._stalled = _FIRST_STEP, 0

    @property
    def ended(self) -> bool:
        return self._step < _SHORTEST_STEP or self._dot(self._direction, self._direction) < 1e-12

    def trial(self, target: float) -> Floats:
        """The next prices to try, on the way from the best so far to a bound of `target`."""
        if self._bound == -math.inf:
            return self._prices
        size = self._step * (target - self._bound) / self._dot(self._direction, self._direction)
        return np.minimum(self._prices + size * self._scale * self._direction, self._dearest)

    def learn(self, prices: Floats, bound: float, slope: Floats) -> None:
        slope, direction = self._usable(prices, slope), self._direction
        first = self._bound == -math.inf
        if bound > self._bound + 1e-9 * abs(bound):
            if self._dot(slope, direction) >= 0:
                self._step = min(_LONGEST_STEP, self._step * 1.1)
            self._prices, self._bound, self._stalled = prices, bound, 0
        else:
            self._stalled += 1
        if self._stalled == _PATIENCE:
            self._step, self._stalled = self._step * 0.66, 0
        # The share that makes the average shortest.
        change = direction - slope
        share = self._dot(direction, change) / max(self._dot(change, change), 1e-12)
        share = 1 if first else min(max(share, _LEAST_SHARE), _MOST_SHARE)
        self._direction = self._usable(self._prices, direction - share * change)

    def _usable(self, prices: Floats, slope: Floats) -> Floats:
        return np.where((prices >= self._dearest) & (slope > 0), 0, slope)

    def _dot(self, one: Floats, other: Floats) -> float:
        return float((self._scale * one * other).sum())
