"""The part of objective space that the points found so far leave undominated.

It is a union of boxes `z <= ceiling`: the local upper bounds of Klamroth, Lacour and
Vanderpooten (2015). All objectives are minimised.
"""

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats


class Region:
    """Search `next()` until it is None, and answer each box with `found` or `empty`.

    A new point must beat every known one, in some objective, by `absolute + relative * |value|`.
    That margin must be positive and well above the solver's tolerance. For objectives that move
    in whole steps, half a step misses nothing.
    """

    def __init__(self, objectives: int, absolute: ArrayLike, relative: float = 0.0) -> None:
        self._absolute = np.asarray(absolute, dtype=float)
        self._relative = relative
        self._ceilings = np.full((1, objectives), np.inf)
        self._empty = np.zeros((0, objectives))

    def __len__(self) -> int:
        """The number of boxes that are still to be searched."""
        return len(self._ceilings)

    def __contains__(self, point: ArrayLike) -> bool:
        return bool(_inside(np.asarray(point, dtype=float), self._ceilings))

    def next(self) -> Floats | None:
        """The ceiling of a box to search, or None when nothing is left.

        Wide boxes come first, because what is learnt there often settles the narrow ones.
        """
        return np.array(max(self._ceilings.tolist(), key=lambda c: c[::-1])) if self else None

    def found(self, point: ArrayLike, *, least: tuple[Floats, int] | None = None) -> None:
        """Take out what this point dominates.

        `least=(ceiling, k)` says that the point is proved to minimise objective k in that box,
        which saves about one search for each point.
        """
        values = np.asarray(point, dtype=float)
        better = values - self._absolute - self._relative * np.abs(values)
        if least is not None:
            ceiling, objective = least
            self.empty(np.where(np.arange(len(values)) == objective, better, ceiling))
        hit = (self._ceilings > better).all(axis=1)
        split, self._ceilings = self._ceilings[hit], self._ceilings[~hit]
        axes = np.eye(len(values), dtype=bool)
        parts = np.unique(np.concatenate([np.where(axis, better, split) for axis in axes]), axis=0)
        # A box sorts after every box that it holds, so going backwards meets the holder first.
        for part in parts[::-1]:
            if not _inside(part, self._ceilings) and not _inside(part, self._empty):
                self._ceilings = np.vstack([self._ceilings, part])

    def empty(self, ceiling: ArrayLike) -> None:
        """Record that no point lies in this box."""
        self._empty = np.vstack([self._empty, np.asarray(ceiling, dtype=float)])
        self._ceilings = self._ceilings[(self._ceilings > self._empty[-1]).any(axis=1)]


def _inside(point: Floats, ceilings: Floats) -> np.bool_:
    return (point <= ceilings).all(axis=1).any()
