"""Python's side of a running solver. Both solvers swallow what a callback raises."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from typing import Any, Self

from fuzzyloc.solvers.base import Effort


class Listener:
    """Holds Ctrl-C or an error from `watch` until the solver has stopped, and raises it then."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._raised: BaseException | None = None
        self._handler: Any = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            handler = signal.getsignal(signal.SIGINT)
            if callable(handler):
                self._handler = handler
                signal.signal(signal.SIGINT, lambda *where: self._call(handler, *where))
        return self

    def __exit__(self, *_: object) -> None:
        if self._handler:
            signal.signal(signal.SIGINT, self._handler)
        if self._raised:
            raise self._raised

    @property
    def needed(self) -> bool:
        """Whether a callback has work to do. Python hears a signal only while it runs."""
        return bool(self._handler or self._effort.watch) or self._effort.clock.stop is not None

    @property
    def must_stop(self) -> bool:
        return self._raised is not None or self._effort.clock.stopped

    def report(self, best: float, bound: float) -> None:
        if self._effort.watch and not self._raised:
            self._call(self._effort.watch, best, bound)

    def _call(self, function: Callable[..., object], *arguments: object) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self._raised = self._raised or error
