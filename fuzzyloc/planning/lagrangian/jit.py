"""How the kernels are compiled by Numba and kept on disk, so that only the first solve waits.

A kernel is an inner loop that would be too slow in Python. Kernels use plain loops and `np.empty`
in place of NumPy's array expressions, because those compile fastest.

The cache is keyed on every source file in the kernel's folder. So each function and constant that
a kernel uses must be defined in that folder, or a change to it would go unnoticed.
"""

import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, serialize
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from fuzzyloc.atomic_write import replace_file

F = TypeVar("F", bound=Callable[..., Any])

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def kernel(function: F) -> F:
    """Mark a function that Python calls, to be compiled at its first call and then cached.

    It runs without the interpreter's lock, and divides by zero as NumPy does. The cache is beside
    the source or, if that is read-only, in the user's cache folder.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(function, **options)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles for itself
        # This is what `cache=True` does, with our cache in the place of Numba's.
        compiled._cache = _KernelCache(function)
    return cast(F, compiled)


def inner(function: F) -> F:
    """Mark a function that kernels call. Unlike `njit`, this compiles it just once.

    Called from Python, as in a test, it runs uncompiled.
    """
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def while_compiling(callback: Callable[[], None]) -> AbstractContextManager[object]:
    """Return a context in which the callback runs before each pass of the compiler.

    The compiler does not run for a cached kernel, so then the callback never does.
    """
    listener = _CompilerListener(callback)
    return cast(AbstractContextManager[object], event.install_listener("numba:run_pass", listener))


class _CompilerListener(event.Listener):
    """A listener to the compiler's passes on the thread that made it, and on no other."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback, self._thread = callback, threading.get_ident()

    def on_start(self, _: object) -> None:
        """Called by Numba before each pass of its compiler."""
        if threading.get_ident() == self._thread:
            self._callback()

    def on_end(self, _: object) -> None:
        """Called by Numba after each pass, when there is nothing to do."""


class _KernelCache(FunctionCache):
    """One kernel's machine code on disk. Whatever is wrong with it, the kernel is compiled again.

    Numba's own cache files fall short in three ways. They are keyed on the file of the kernel that
    Python calls, so a change to an inner kernel goes unnoticed. They have no checksum, so damaged
    machine code is run. And a file that cannot be written is an error. This cache keeps Numba's
    choice of folder and its way of serialising a kernel, and replaces the files.

    Raises `RuntimeError`, as Numba's does, if there is no folder that can be written.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._cache_file: Any = _CacheFiles(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel for a signature, or None if it cannot be read."""
        # Reading and unpickling can fail with almost any error.
        with suppress(Exception):
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store a compiled kernel, unless the folder cannot be written."""
        with suppress(OSError):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


class _CacheFiles:
    """A stand-in for Numba's `IndexDataCacheFile`, with one file for each key and no index.

    A key is a signature and a kind of processor. A file holds a checksum and then the pickled
    kernel, and is named like `volume.ascend.<key>.<build>.cpython-311.kernel`.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._folder, self._kernel = folder, f"{source.stem}.{function.__name__}"
        self._build = _build_id(source.parent)
        self._ending = f"{sys.implementation.cache_tag}.kernel"

    def load(self, key: object) -> Any:
        """Return the kernel that was saved under the key, or None if its file is damaged."""
        path = self._path(key)
        contents = path.read_bytes()
        checksum, pickled = contents[:_CHECKSUM_BYTES], contents[_CHECKSUM_BYTES:]
        return pickle.loads(pickled) if checksum == _checksum(path, pickled) else None

    def save(self, key: object, data: Any) -> None:
        """Write a compiled kernel under the key, in one step that cannot be left half done."""
        self._remove_stale()
        path, pickled = self._path(key), serialize.dumps(data)  # type: ignore[no-untyped-call]
        replace_file(path, _checksum(path, pickled) + pickled)

    def _path(self, key: object) -> Path:
        """Return the file that holds this build of the kernel for the key."""
        return self._folder / f"{self._kernel}.{_short_hash(key)}.{self._build}.{self._ending}"

    def _remove_stale(self) -> None:
        """Remove other builds, and the files of Numba's own cache that earlier releases left.

        The folder serves one folder of source alone. Another version of Python may share it, and
        keeps its files.
        """
        builds = self._folder.glob(f"*.{self._ending}")
        stale = [path for path in builds if self._build not in path.name]
        for path in (*stale, *self._folder.glob("*.nb[ic]"), *self._folder.glob("*.nb[ic].tmp.*")):
            with suppress(OSError):
                path.unlink()


def _build_id(sources: Path) -> str:
    """Return a hash of all that machine code is made from: a folder's source, and the compiler."""
    files = [(path.name, path.read_bytes()) for path in sorted(sources.glob("[!.]*.py"))]
    return _short_hash((files, numba.__version__, np.__version__))


def _short_hash(value: object) -> str:
    """Return a hash for a file's name. It is short, because Windows limits a path's length."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def _checksum(path: Path, pickled: bytes) -> bytes:
    """Return a hash of a file's contents and name, so that no file can pass for another's."""
    return hashlib.sha256(path.name.encode() + pickled).digest()
