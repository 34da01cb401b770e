"""Compiled kernels on disk, so that only the first solve waits for the compiler.

Numba's own cache files fall short in three ways. They are keyed on the file of the kernel that
Python calls, so a change to an inner kernel goes unnoticed. They have no checksum, so damaged
machine code is run. And a file that cannot be written is an error. This cache keeps Numba's choice
of folder and its way of serialising a kernel, and replaces the files.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import FunctionCache

from fuzzyloc.drafts import replace_file

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):
    """The cache of one kernel. Whatever is wrong with it, the kernel is compiled again.

    Raises `RuntimeError`, as Numba's does, if there is no folder that can be written.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._cache_file: Any = _Files(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Reading and unpickling can fail with almost any error.
        with suppress(Exception):
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


class _Files:
    """Takes the place of Numba's `IndexDataCacheFile`, with one file for each key and no index.

    A key is a signature and a kind of processor. A file holds a checksum and then the pickled
    kernel, and is named like `volume.ascend.<key>.<build>.cpython-311.kernel`.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._folder, self._kernel = folder, f"{source.stem}.{function.__name__}"
        self._build = _build_id(source.parent)
        self._ending = f"{sys.implementation.cache_tag}.kernel"

    def load(self, key: object) -> Any:
        path = self._path(key)
        contents = path.read_bytes()
        checksum, pickled = contents[:_CHECKSUM_BYTES], contents[_CHECKSUM_BYTES:]
        return pickle.loads(pickled) if checksum == _checksum(path, pickled) else None

    def save(self, key: object, data: Any) -> None:
        self._remove_stale()
        path, pickled = self._path(key), serialize.dumps(data)  # type: ignore[no-untyped-call]
        replace_file(path, _checksum(path, pickled) + pickled)

    def _path(self, key: object) -> Path:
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
    """A hash of all that the machine code is made from: the kernels' files, and the compiler."""
    files = [(path.name, path.read_bytes()) for path in sorted(sources.glob("[!.]*.py"))]
    return _short_hash((files, numba.__version__, np.__version__))


def _short_hash(value: object) -> str:
    """Short, because Windows limits the length of a path."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def _checksum(path: Path, pickled: bytes) -> bytes:
    """The name counts too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(path.name.encode() + pickled).digest()
