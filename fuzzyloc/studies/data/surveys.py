"""Each set of tables is read once, in the background, and then serves every screen and solve."""

from __future__ import annotations

import contextlib
import threading
from collections import OrderedDict
from concurrent.futures import Future
from dataclasses import replace
from typing import Generic, TypeVar

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.instance import Instance
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import preview
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.study import Inputs

_T = TypeVar("_T")
_MOST_BYTES, _FEWEST_KEPT, _MOST_KEPT = 1 << 30, 3, 24
_LARGE_FILE_BYTES = 4 << 20
# Cells in memory take about so many times the bytes of their file.
_SWELLING = 10


class _Recent(Generic[_T]):
    """The values that were used last, as far as memory allows."""

    def __init__(self) -> None:
        self._held: OrderedDict[str, tuple[_T, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> _T | None:
        with self._lock:
            if key not in self._held:
                return None
            self._held.move_to_end(key)
            return self._held[key][0]

    def put(self, key: str, value: _T, size: int) -> None:
        with self._lock:
            self._held[key] = value, size
            while len(self._held) > _FEWEST_KEPT and (
                len(self._held) > _MOST_KEPT or sum(n for _, n in self._held.values()) > _MOST_BYTES
            ):
                self._held.popitem(last=False)


# Keyed by the digests of what was read, so that sharing them between browsers tells none anything.
_surveys: _Recent[Survey] = _Recent()
_instances: _Recent[Instance] = _Recent()
_pending: dict[str, Future[Survey]] = {}
_lock, _one_large_file = threading.Lock(), threading.Lock()


def survey(inputs: Inputs) -> Survey:
    return _started(inputs).result()


def within(inputs: Inputs, seconds: float) -> Survey | None:
    """None while the tables are still being read."""
    try:
        return _started(inputs).result(seconds)
    except TimeoutError:
        return None


def around(inputs: Inputs, kind: TableName) -> Survey:
    """For a change to one table, which must not wait for a large one beside it to be read again."""
    table = inputs.tables.get(kind)
    if table is None or not is_large(inputs) or len(table.content.data) > _LARGE_FILE_BYTES:
        return survey(inputs)
    return preview.survey_table(loaded.upload(table), kind, inputs.settings, with_costs=True)


def instance_at_hand(inputs: Inputs, osrm: str | None) -> Instance | None:
    """The scenario's instance, if no table need be read for it and no road server asked."""
    found = None if inputs.roads else _surveys.get(loaded.loading(inputs).key)
    instance = found.instance if found else _instances.get(_key(inputs, osrm))
    rate, given = inputs.settings.rate, inputs.settings.rate_given
    return replace(instance, rate=rate, rate_given=given) if instance else None


def keep(inputs: Inputs, osrm: str | None, instance: Instance) -> None:
    """One that a worker had to load."""
    _instances.put(_key(inputs, osrm), instance, _size(instance))


def is_large(inputs: Inputs) -> bool:
    return _file_bytes(inputs) > _LARGE_FILE_BYTES


def _key(inputs: Inputs, osrm: str | None) -> str:
    return f"{loaded.loading(inputs).key} {osrm if inputs.roads else ''} {inputs.roads}"


def _started(inputs: Inputs) -> Future[Survey]:
    keyed, future = loaded.loading(inputs), Future[Survey]()
    with _lock:
        if found := _surveys.get(keyed.key):
            future.set_result(found)
        elif _pending.setdefault(keyed.key, future) is future:
            threading.Thread(target=_read, args=(keyed, future), daemon=True).start()
        return _pending.get(keyed.key, future)


def _read(keyed: loaded.Keyed, future: Future[Survey]) -> None:
    inputs = keyed.inputs
    try:
        with _one_large_file if is_large(inputs) else contextlib.nullcontext():
            found = _surveyed(inputs)
        size = _SWELLING * _file_bytes(inputs) + (_size(found.instance) if found.instance else 0)
        _surveys.put(keyed.key, found, size)
        future.set_result(found)
    except Exception as error:  # for whoever waits to raise
        future.set_exception(error)
    finally:
        with _lock:
            del _pending[keyed.key]


def _surveyed(inputs: Inputs) -> Survey:
    try:
        found = preview.survey(loaded.scenario(inputs))
        _ = found.sheets  # they are read when first asked for, which must not be in a page
    except InputError as error:
        return Survey({}, error.problems)
    except MemoryError:
        return Survey({}, ("The computer ran out of memory in reading. Give smaller tables.",))
    return found


def _file_bytes(inputs: Inputs) -> int:
    return sum(len(table.content.data) for table in inputs.tables.values())


def _size(instance: Instance) -> int:
    lanes = (instance.distance, instance.cost, instance.time)
    return sum(values.nbytes for values in lanes if values is not None)
