"""Many scenario files: each result is written as it arrives, and kept for a rerun."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Protocol

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import LOAD_OPTIONS
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files.text.decoding import decode
from fuzzyloc.inputs.files.upload import fetch
from fuzzyloc.inputs.scenario import ScenarioFile, read_scenario
from fuzzyloc.present.exports.atomic import at_home, same_file
from fuzzyloc.studies.batch.folder import Folder, summary_row
from fuzzyloc.studies.batch.job import Job, Outcome, Workers


class Listener(Protocol):
    def loaded(self, name: str, instance: Instance) -> None: ...

    def finished(self, name: str, outcome: Outcome) -> None: ...


def name_scenarios(paths: Sequence[Path]) -> dict[str, Path]:
    """Each file under the name that its result will have."""
    named: dict[str, Path] = {}
    for path in paths:
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path} is no scenario file. Give files that end in .toml.")
        # Windows and macOS take A.json and a.json for one file.
        first = named.setdefault(path.stem.casefold(), path)
        if first.resolve() != path.resolve():
            raise InputError(f"{first} and {path} would both write {path.stem}.json. Rename one.")
    return {path.stem: path for path in named.values()}


class Batch:
    """`options` are laid over those of every scenario."""

    def __init__(
        self, paths: dict[str, Path], folder: Path, listener: Listener, **options: Any
    ) -> None:
        self.folder = Folder(at_home(folder))
        self.rows: dict[str, dict[str, Any]] = {name: {"status": "not run"} for name in paths}
        self._listener = listener
        self.scenarios = {name: _read(path, options) for name, path in paths.items()}
        self._loaded: tuple[Any, Instance] | None = None
        self._protect_tables(paths)

    def run(self, workers: Workers) -> None:
        """Whatever ends the run, the summary says which scenarios it reached."""
        try:
            with closing(workers(self._jobs())) as ended:
                for job, outcome in ended:
                    self._finish(job.name, self.folder.better(job, outcome), job)
                    with suppress(InputError):  # as when it is open in Excel; we try again below
                        self.folder.summarise(self.rows)
        finally:
            if any(row["status"] != "not run" for row in self.rows.values()):
                self.folder.summarise(self.rows)

    def _jobs(self) -> Iterator[Job]:
        for name, scenario in self.scenarios.items():
            try:
                if isinstance(scenario, InputError):
                    raise scenario
                job = Job(name, self._load(name, scenario), scenario.settings)
            except (InputError, OSError, MemoryError) as error:
                self._finish(name, Outcome.failure(str(error) or "Out of memory.", bad_input=True))
                continue
            if kept := self.folder.kept(job):
                self._finish(name, kept)
            else:
                yield job

    def _load(self, name: str, scenario: ScenarioFile) -> Instance:
        """Scenarios in a row often share their tables, which are then read once."""
        given = scenario.settings.given()
        key = _tables(scenario), {name: given[name] for name in given.keys() & LOAD_OPTIONS}
        if self._loaded is None or self._loaded[0] != key:
            self._loaded = key, scenario.load()
            self._listener.loaded(name, self._loaded[1])
        return self._loaded[1]

    def _finish(self, name: str, outcome: Outcome, job: Job | None = None) -> None:
        if not outcome.skipped:
            try:
                self.folder.keep(name, outcome, job)
            except InputError as error:
                outcome = Outcome.failure(str(error), bad_input=True)
        self.rows[name] = summary_row(outcome)
        self._listener.finished(name, outcome)

    def _protect_tables(self, paths: dict[str, Path]) -> None:
        tables: set[Path] = set()
        for name, scenario in self.scenarios.items():
            if isinstance(scenario, ScenarioFile):
                tables.update(_tables(scenario).values())
            else:
                tables.update(_mentioned(paths[name]))
        written = self.folder.summary, *map(self.folder.result, self.rows)
        for table, file in itertools.product(tables, written):
            if same_file(table, file):
                raise InputError(
                    f"--out {self.folder.path}: the results would overwrite the table "
                    f"{table.name}. Choose another folder."
                )


def _read(path: Path, options: dict[str, Any]) -> ScenarioFile | InputError:
    try:
        return read_scenario(path, **options)
    except InputError as error:
        return error


def _tables(scenario: ScenarioFile) -> dict[str, Path]:
    tables = scenario.tables.items()
    return {kind: Path(file).resolve() for kind, file in tables if isinstance(file, str | Path)}


def _mentioned(path: Path) -> list[Path]:
    """Whatever might be a table of a scenario file that cannot be read as one."""
    try:
        text, _ = decode(fetch(path), None)
    except InputError:
        return []
    names = re.findall(r"""=\s*["']*(.+?\.(?:csv|json))\b""", text, re.IGNORECASE)
    return [path.parent / at_home(name.replace("\\", "/")) for name in names]
