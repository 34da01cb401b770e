"""How a kernel is compiled."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from fuzzyloc.planning.methods.branch_and_bound.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """For a function that Python calls. It is compiled at its first call, and then cached.

    The cache is beside the source or, if that is read-only, in the user's cache folder. It is keyed
    on every file in the function's folder, so all that a kernel calls must be in that folder.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(function, **options)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles for itself
        # This is what `cache=True` does, with our cache in the place of Numba's.
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def inner(function: F) -> F:
    """For a function that only kernels call. Unlike `njit`, this compiles it just once."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


class _Watcher(event.Listener):
    def __init__(self, listen: Callable[[], None]) -> None:
        self._listen, self._thread = listen, threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            self._listen()

    def on_end(self, _: object) -> None:
        pass


def while_compiling(listen: Callable[[], None]) -> AbstractContextManager[object]:
    """Call this before each pass of the compiler, which does not run for a cached kernel."""
    return cast(
        AbstractContextManager[object], event.install_listener("numba:run_pass", _Watcher(listen))
    )
