"""Reading a scenario's stored tables: as an instance, or as a survey of what was understood.

Each set of tables is read once, in the background, and then serves every screen and solve. The
caches are shared between browsers. Their keys are digests of what was read, so that sharing tells
no browser anything.
"""

from __future__ import annotations

import contextlib
import threading
from collections import OrderedDict
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Generic, TypeVar

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload, preview
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.scenario import ScenarioFile
from fuzzyloc.messages import Message
from fuzzyloc.studies.study import HashedInputs, Inputs, StudyTable

_Value = TypeVar("_Value")
# A cache holds up to so many bytes and entries. It keeps the last few however large they are.
_MOST_BYTES, _MOST_KEPT, _FEWEST_KEPT = 1 << 30, 24, 3
# Tables above this size take so long that no click should wait for them to be read again.
_LARGE_FILE_BYTES = 4 << 20
# Cells in memory take about so many times the bytes of their file.
_MEMORY_PER_FILE_BYTE = 10


class _RecentCache(Generic[_Value]):
    """The values that were used last, as far as memory allows. Threads may share it."""

    def __init__(self) -> None:
        self._entries: OrderedDict[str, tuple[_Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> _Value | None:
        """Return the value of this key, if it is still held."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, value: _Value, size: int) -> None:
        """Hold a value of about `size` bytes, and drop the oldest ones to make room."""
        with self._lock:
            self._entries[key] = value, size
            while len(self._entries) > _FEWEST_KEPT and self._is_too_full():
                self._entries.popitem(last=False)

    def _is_too_full(self) -> bool:
        """Return whether the cache is over its limit of entries or of bytes."""
        total = sum(size for _, size in self._entries.values())
        return len(self._entries) > _MOST_KEPT or total > _MOST_BYTES


_surveys: _RecentCache[Survey] = _RecentCache()
_instances: _RecentCache[Instance] = _RecentCache()  # those that workers had to load
_pending: dict[str, Future[Survey]] = {}  # the surveys that are being made
_pending_lock, _one_large_file = threading.Lock(), threading.Lock()


def survey(inputs: Inputs) -> Survey:
    """Return the survey of a scenario's tables, waiting until they are read."""
    return _start_survey(inputs).result()


def survey_within(inputs: Inputs, seconds: float) -> Survey | None:
    """Return the survey if it is ready in time. If not, the reading goes on in the background."""
    try:
        return _start_survey(inputs).result(seconds)
    except TimeoutError:
        return None


def survey_for_editing(inputs: Inputs, kind: TableName) -> Survey:
    """Return a survey that holds one table, without reading a large one beside it again."""
    table = inputs.tables.get(kind)
    if table is None or not is_large(inputs) or len(table.content.data) > _LARGE_FILE_BYTES:
        return survey(inputs)
    return preview.survey_table(as_upload(table), kind, inputs.settings, with_costs=True)


def load_instance(inputs: Inputs, osrm: str | None = None) -> Instance:
    """Read a scenario's instance afresh, asking the road server `osrm` if it wants roads."""
    return _scenario_file(inputs, osrm).load()


def instance_at_hand(inputs: Inputs, osrm: str | None) -> Instance | None:
    """Return a scenario's instance, if no table need be read for it and no road server asked."""
    found = None if inputs.roads else _surveys.get(reading_inputs(inputs).key)
    instance = found.instance if found else _instances.get(_instance_key(inputs, osrm))
    if instance is None:
        return None
    return replace(instance, rate=inputs.settings.rate, rate_given=inputs.settings.rate_given)


def keep_instance(inputs: Inputs, osrm: str | None, instance: Instance) -> None:
    """Remember an instance that a worker had to load, for `instance_at_hand`."""
    _instances.put(_instance_key(inputs, osrm), instance, _lane_bytes(instance))


def reading_inputs(inputs: Inputs) -> HashedInputs:
    """Return only those inputs that shape the data, so that no other change reads them again."""
    shaping = LOAD_OPTIONS - {"rate"}  # `instance_at_hand` puts the rate in afterwards
    options = {name: value for name, value in inputs.settings.given().items() if name in shaping}
    return HashedInputs.of(Inputs(tables=inputs.tables, settings=Settings(**options)))


def settings_with_roads(inputs: Inputs, osrm: str | None) -> Settings:
    """Return a scenario's settings, with the host's road server if the scenario asks for roads."""
    return inputs.settings.changed(osrm=osrm) if inputs.roads else inputs.settings


def as_upload(table: StudyTable) -> Upload:
    """Return a stored table in the form that the readers take."""
    return Upload(table.name, table.content.data)


def is_large(inputs: Inputs) -> bool:
    """Return whether a scenario's tables are slow to read."""
    return _file_bytes(inputs) > _LARGE_FILE_BYTES


def _scenario_file(inputs: Inputs, osrm: str | None = None) -> ScenarioFile:
    """Return a scenario's tables and settings in the form that the readers take."""
    if "customers" not in inputs.tables:
        raise InputError(
            Message.error(
                "no-customers-yet", "There are no customers yet.", "Upload a table of them."
            )
        )
    if inputs.roads and osrm is None:
        raise InputError(
            Message.error(
                "page-has-no-road-server",
                "This scenario uses road distances, and this page has no road server.",
                "Switch them off, or start fuzzyloc app with a server's URL.",
            )
        )
    files: dict[str, Any] = {kind: as_upload(table) for kind, table in inputs.tables.items()}
    return ScenarioFile(**files, settings=settings_with_roads(inputs, osrm))


def _start_survey(inputs: Inputs) -> Future[Survey]:
    """Return the survey as a future, starting to read unless that is done or under way."""
    hashed, future = reading_inputs(inputs), Future[Survey]()
    with _pending_lock:
        if found := _surveys.get(hashed.key):
            future.set_result(found)
        elif _pending.setdefault(hashed.key, future) is future:
            threading.Thread(target=_survey_into, args=(future, hashed), daemon=True).start()
        return _pending.get(hashed.key, future)


def _survey_into(future: Future[Survey], hashed: HashedInputs) -> None:
    """Make a survey, and put it into the cache and the future. Large files take turns."""
    inputs = hashed.inputs
    try:
        with _one_large_file if is_large(inputs) else contextlib.nullcontext():
            found = _make_survey(inputs)
        size = _MEMORY_PER_FILE_BYTE * _file_bytes(inputs)
        size += _lane_bytes(found.instance) if found.instance else 0
        _surveys.put(hashed.key, found, size)
        future.set_result(found)
    except Exception as error:  # for whoever waits to raise
        future.set_exception(error)
    finally:
        with _pending_lock:
            del _pending[hashed.key]


def _make_survey(inputs: Inputs) -> Survey:
    """Read the tables. Bad input and a lack of memory become the survey's problems."""
    try:
        found = preview.survey(_scenario_file(inputs))
        _ = found.sheets  # they are read when first asked for, which must not be in a page
    except InputError as error:
        return Survey({}, error.problems)
    except MemoryError:
        problem = Message.error(
            "survey-out-of-memory",
            "The computer ran out of memory in reading.",
            "Give smaller tables.",
        )
        return Survey({}, (problem,))
    return found


def _instance_key(inputs: Inputs, osrm: str | None) -> str:
    """Return the key of a loaded instance, which also depends on the road server."""
    return f"{reading_inputs(inputs).key} {osrm if inputs.roads else ''} {inputs.roads}"


def _file_bytes(inputs: Inputs) -> int:
    """Return the size of all a scenario's files."""
    return sum(len(table.content.data) for table in inputs.tables.values())


def _lane_bytes(instance: Instance) -> int:
    """Return the size of an instance's lanes, beside which the rest of it is small."""
    lanes = (instance.distance, instance.cost, instance.time)
    return sum(values.nbytes for values in lanes if values is not None)
