"""One time limit and one stop signal, shared by all the solves of a run.

A run makes one `Clock` and passes it down. A step with a limit of its own derives another from
it, by `within` or `with_grace`.
"""

from __future__ import annotations

import math
import time
from typing import Protocol


class OutOfTime(Exception):
    """The clock ran out in the middle of a step."""


class Stop(Protocol):
    """A signal to stop early, such as a `threading.Event` or a `multiprocessing.Event`."""

    def is_set(self) -> bool:
        """Return whether the run has been asked to stop."""


class _DelayedStop:
    """A stop signal that follows another, some seconds after that was first seen to be set."""

    def __init__(self, stop: Stop, seconds: float) -> None:
        self._stop, self._seconds, self._due = stop, seconds, math.inf

    def is_set(self) -> bool:
        """Return whether the delay is over. The first call that sees the other signal starts it."""
        if self._due == math.inf and self._stop.is_set():
            self._due = time.monotonic() + self._seconds
        return time.monotonic() >= self._due


class Clock:
    """A time limit in wall-clock seconds, counted from when the clock is made.

    Args:
        seconds: The time allowed.
        stop: A signal that, once set, leaves no time at all.
        outer: The clock that this one was derived from, to which `allow` passes extra time on.
    """

    def __init__(
        self, seconds: float = math.inf, stop: Stop | None = None, outer: Clock | None = None
    ) -> None:
        self.stop, self._outer = stop, outer
        self._start = time.monotonic()
        self._seconds = seconds

    @property
    def elapsed(self) -> float:
        """The seconds since the clock was made."""
        return time.monotonic() - self._start

    @property
    def stopped(self) -> bool:
        """Whether the stop signal is set."""
        return self.stop is not None and self.stop.is_set()

    @property
    def left(self) -> float:
        """The seconds that remain, which is 0 once the limit is past or the signal is set."""
        return 0.0 if self.stopped else max(0.0, self._seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        """Whether no time is left, be that through the limit or the stop signal."""
        return self.left <= 0

    def within(self, seconds: float) -> Clock:
        """Return a clock for a step that may take at most this long, and ends with this clock."""
        return Clock(min(seconds, self.left), self.stop, self)

    def with_grace(self, seconds: float) -> Clock:
        """Return a clock for a step that may run this long past the time limit, or past a stop."""
        stop = None if self.stop is None else _DelayedStop(self.stop, seconds)
        return Clock(self.left + seconds, stop, self)

    def allow(self, seconds: float) -> None:
        """Add this much time, to this clock and to every clock that it was derived from."""
        self._seconds += seconds
        if self._outer:
            self._outer.allow(seconds)
