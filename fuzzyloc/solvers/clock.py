"""One time limit and one stop signal, shared by all the solves of a run."""

from __future__ import annotations

import math
import time
from typing import Protocol


class OutOfTime(Exception):
    """The clock ran out in the middle of a step."""


class Stop(Protocol):
    """A `threading.Event` or a `multiprocessing.Event`."""

    def is_set(self) -> bool: ...


class _DelayedStop:
    """Set some seconds after another stop was first seen to be set."""

    def __init__(self, stop: Stop, seconds: float) -> None:
        self._stop, self._seconds, self._due = stop, seconds, math.inf

    def is_set(self) -> bool:
        if self._due == math.inf and self._stop.is_set():
            self._due = time.monotonic() + self._seconds
        return time.monotonic() >= self._due


class Clock:
    def __init__(
        self, seconds: float = math.inf, stop: Stop | None = None, outer: Clock | None = None
    ) -> None:
        self.stop, self._outer = stop, outer
        self._start = time.monotonic()
        self._seconds = seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def left(self) -> float:
        return 0.0 if self.stopped else max(0.0, self._seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def within(self, seconds: float) -> Clock:
        """A clock for a step that may take at most this long."""
        return Clock(min(seconds, self.left), self.stop, self)

    def with_grace(self, seconds: float) -> Clock:
        """A clock for a step that may run this long past the time limit, or past a stop."""
        stop = None if self.stop is None else _DelayedStop(self.stop, seconds)
        return Clock(self.left + seconds, stop, self)

    def allow(self, seconds: float) -> None:
        """Give this much more time, here and to every clock that this one is within."""
        self._seconds += seconds
        if self._outer:
            self._outer.allow(seconds)
