"""One scenario of a batch, as it travels to a worker, and what comes back."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import metadata
from typing import Any

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import FORMAT
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import FuzzylocError, InputError


def _version() -> str:
    return metadata.version("fuzzyloc")


@dataclass(frozen=True)
class Job:
    """It holds the data and no path, so a worker needs neither the files nor the OSRM server."""

    name: str
    instance: Instance
    settings: Settings
    version: str = field(default_factory=_version)

    def fingerprint(self, without: frozenset[str] = frozenset()) -> str:
        """The same for two jobs only if they differ in nothing but the options named."""
        options = {name: v for name, v in self.settings.given().items() if name not in without}
        digest = hashlib.sha256()
        for part in _parts((self.version, options, self.instance)):
            digest.update(part)
        return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _parts(tuple(getattr(value, part.name) for part in fields(value)))
    elif isinstance(value, tuple):
        yield f"({len(value)})".encode()
        for item in value:
            yield from _parts(item)
    else:
        yield json.dumps(value, sort_keys=True, default=repr).encode()


@dataclass(frozen=True)
class Outcome:
    """`result` is the JSON of `fuzzyloc solve`."""

    result: dict[str, Any]
    bad_input: bool = False
    skipped: bool = False
    # Whether the solve failed and `result` is an earlier plan, so that a rerun should try again.
    retry: bool = False

    @property
    def status(self) -> str:
        return "bad input" if self.bad_input else str(self.result["status"])

    @staticmethod
    def failure(reason: str, *, bad_input: bool = False) -> Outcome:
        result: dict[str, Any] = {
            "format": FORMAT,
            "status": "unknown",
            "objective": None,
            "open": [],
            "allocation_cost": None,
            "flows": [],
            "stages": [],
            "solver": "",
            "method": "",
            "seconds": 0.0,
            "notes": [],
            "caveats": [],
            "reason": reason,
        }
        return Outcome(result, bad_input)


# Takes jobs as it has room for them, and gives each back as it ends.
Workers = Callable[[Iterator[Job]], Generator[tuple[Job, Outcome], None, None]]


def solve_job(job: Job) -> Outcome:
    """What a worker runs."""
    from fuzzyloc import planning

    if job.version != _version():
        return Outcome.failure(
            f"The worker has fuzzyloc {_version()} and this computer {job.version}. "
            "Install the same on both."
        )
    try:
        return Outcome(planning.solve(job.instance, job.settings).to_dict())
    except FuzzylocError as error:
        return Outcome.failure(str(error), bad_input=isinstance(error, InputError))
    except Exception as error:  # whatever ends one scenario must not end the others
        return Outcome.failure(f"The solve ended with {type(error).__name__}: {error}")
