"""Solving many scenario files into one folder, so that a rerun does only what is left to do.

`Batch` reads the files and hands jobs to the workers of `batch_workers.py`. `ResultFolder` writes
each result as it arrives, a summary of them all, and a ledger of which results are up to date.
"""

import hashlib
import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from fuzzyloc.domain.fields import case_columns
from fuzzyloc.domain.figures import COST_PARTS, OPTIONAL_FIGURES
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import LOAD_OPTIONS, SOLVER_OPTIONS
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files.upload import decode, fetch
from fuzzyloc.inputs.scenario import ScenarioFile, read_scenario
from fuzzyloc.messages import Message, Option
from fuzzyloc.present.exports.files import at_home, csv_bytes, same_file, write_atomically
from fuzzyloc.studies.batch_workers import BatchJob, BatchOutcome, SolveJobs
from fuzzyloc.studies.repeats import better_of

_LEDGER_FORMAT = 1
_NOT_RUN = "not run"
# The statuses that a rerun would not change. After any other, it may yet find a plan.
_SETTLED = ("optimal", "feasible", "infeasible")
_EARLIER_PLAN_KEPT = Message.note(
    "earlier-plan-kept", "A later solve of the same inputs did worse, so this plan was kept."
)


class BatchListener(Protocol):
    """Whatever shows how a batch is getting on."""

    def loaded(self, name: str, instance: Instance) -> None:
        """Take note that a scenario's tables have been read."""

    def finished(self, name: str, outcome: BatchOutcome) -> None:
        """Take note that a scenario has been solved, skipped or refused."""


def name_scenarios(paths: Sequence[Path]) -> dict[str, Path]:
    """Return each scenario file under the name that its result will have."""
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
    """One run over some scenario files.

    Args:
        paths: The files, as `name_scenarios` gives them.
        folder: Where the results go.
        listener: Told of each step.
        options: Options to lay over those of every scenario.

    Attributes:
        scenarios: By name, each file as it was read, or why it could not be.
        rows: By name, each scenario's row of the summary.
    """

    def __init__(
        self, paths: dict[str, Path], folder: Path, listener: BatchListener, **options: Any
    ) -> None:
        self.folder = ResultFolder(at_home(folder))
        self.rows: dict[str, dict[str, Any]] = {name: {"status": _NOT_RUN} for name in paths}
        self.scenarios = {name: _read_or_error(path, options) for name, path in paths.items()}
        self._listener = listener
        self._last_loaded: tuple[Any, Instance] | None = None
        self._refuse_to_overwrite_tables(paths)

    def run(self, solve_jobs: SolveJobs) -> None:
        """Solve what is not up to date. Whatever ends the run, the summary says how far it got."""
        try:
            with closing(solve_jobs(self._jobs())) as ended:
                for job, outcome in ended:
                    self._finish(job.name, self.folder.better(job, outcome), job)
                    with suppress(InputError):  # as when it is open in Excel; we try again below
                        self.folder.summarise(self.rows)
        finally:
            if any(row["status"] != _NOT_RUN for row in self.rows.values()):
                self.folder.summarise(self.rows)

    def _jobs(self) -> Iterator[BatchJob]:
        """Yield a job for each scenario that needs solving, and finish the others on the way."""
        for name, scenario in self.scenarios.items():
            try:
                if isinstance(scenario, InputError):
                    raise scenario
                job = BatchJob(name, self._load(name, scenario), scenario.settings)
            except (InputError, OSError, MemoryError) as error:
                reason = str(error) or "Out of memory."
                self._finish(name, BatchOutcome.failure(reason, bad_input=True))
                continue
            if outcome := self.folder.up_to_date(job):
                self._finish(name, outcome)
            else:
                yield job

    def _load(self, name: str, scenario: ScenarioFile) -> Instance:
        """Return a scenario's instance. Scenarios in a row that share their data load it once."""
        given = scenario.settings.given()
        options = {option: given[option] for option in given.keys() & LOAD_OPTIONS}
        key = _table_paths(scenario), options
        if self._last_loaded is None or self._last_loaded[0] != key:
            self._last_loaded = key, scenario.load()
            self._listener.loaded(name, self._last_loaded[1])
        return self._last_loaded[1]

    def _finish(self, name: str, outcome: BatchOutcome, job: BatchJob | None = None) -> None:
        """Write a scenario's result, put it into the summary, and tell the listener."""
        if not outcome.skipped:
            try:
                self.folder.write(name, outcome, job)
            except InputError as error:
                outcome = BatchOutcome.failure(str(error), bad_input=True)
        self.rows[name] = _summary_row(outcome)
        self._listener.finished(name, outcome)

    def _refuse_to_overwrite_tables(self, paths: dict[str, Path]) -> None:
        """Raise an `InputError` if a file that the batch will write is a scenario's table."""
        tables: set[Path] = set()
        for name, scenario in self.scenarios.items():
            if isinstance(scenario, ScenarioFile):
                tables.update(_table_paths(scenario).values())
            else:
                tables.update(_possible_table_paths(paths[name]))
        written = [self.folder.summary, *map(self.folder.result, self.rows)]
        for table, file in itertools.product(tables, written):
            if same_file(table, file):
                raise InputError(
                    Message.error(
                        "batch-would-overwrite-table",
                        "{out}: the results would overwrite the table {table}.",
                        "Choose another folder.",
                        out=Option("out", str(self.folder.path)),
                        table=table.name,
                    )
                )


class ResultFolder:
    """The folder that a batch fills: a result for each scenario, the summary, and the ledger.

    A seal is a digest of a result's bytes with its job's fingerprint. It no longer fits once
    either has changed. The ledger holds:

        seals      by name, the seal for the whole job: the result need not be solved again
        questions  by name, the seal without the solver's options: the result rivals a new one
        notes      the results' notes as whole messages, since their JSON has only the text
    """

    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                Message.error(
                    "batch-folder-not-made",
                    "{out}: {why}.",
                    "Name a folder.",
                    out=Option("out", str(path)),
                    why=error.strerror,
                )
            ) from None
        self.path = path
        self.summary = path / "summary.csv"
        self._ledger = path / ".fuzzyloc-batch"
        self._seals, self._question_seals, self._notes = self._read_ledger()

    def result(self, name: str) -> Path:
        """Return the file for a scenario's result."""
        return self.path / f"{name}.json"

    def up_to_date(self, job: BatchJob) -> BatchOutcome | None:
        """Return the result of an earlier run of the same job, if it is still as it was written."""
        result = self._read_if_sealed(job.name, self._seals, job.fingerprint())
        return None if result is None else BatchOutcome(result, skipped=True)

    def better(self, job: BatchJob, outcome: BatchOutcome) -> BatchOutcome:
        """Return the outcome, or the plan in the folder if that solves the same problem better."""
        fingerprint = job.fingerprint(without=SOLVER_OPTIONS)
        earlier = self._read_if_sealed(job.name, self._question_seals, fingerprint)
        if earlier is None:
            return outcome
        result, is_earlier = better_of(earlier, outcome.result, job.settings)
        if not is_earlier:
            return replace(outcome, result=result)
        notes = [note for note in result["notes"] if note.code != _EARLIER_PLAN_KEPT.code]
        # A failure is worth another try, so the plan that it leaves does not count as this job's.
        retry = outcome.status not in _SETTLED
        return BatchOutcome(result | {"notes": [*notes, _EARLIER_PLAN_KEPT]}, retry=retry)

    def write(self, name: str, outcome: BatchOutcome, job: BatchJob | None = None) -> None:
        """Write a scenario's result and, if the job has settled it, seal it in the ledger."""
        data = json.dumps(outcome.result).encode()
        write_atomically(self.result(name), data)
        if job is None or outcome.status not in _SETTLED:
            return
        self._seals[name] = "" if outcome.retry else _seal(job.fingerprint(), data)
        self._question_seals[name] = _seal(job.fingerprint(without=SOLVER_OPTIONS), data)
        self._notes |= {str(note): note.to_data() for note in outcome.result["notes"]}
        ledger = {
            "format": _LEDGER_FORMAT,
            "seals": self._seals,
            "questions": self._question_seals,
            "notes": self._notes,
        }
        write_atomically(self._ledger, json.dumps(ledger).encode())

    def summarise(self, rows: Mapping[str, Mapping[str, Any]]) -> None:
        """Write the summary, from each scenario's row."""
        table = [{"scenario": name, **row} for name, row in rows.items()]
        frame = pd.DataFrame(table, columns=_summary_columns(table))
        write_atomically(self.summary, csv_bytes(frame.astype({"sites_open": "Int64"})))

    def _read_if_sealed(
        self, name: str, seals: dict[str, str], fingerprint: str
    ) -> dict[str, Any] | None:
        """Return the result on disk, if it was written for this fingerprint and is unchanged."""
        with suppress(OSError, ValueError, LookupError, TypeError):  # or it is solved again
            data = self.result(name).read_bytes()
            if seals.get(name) == _seal(fingerprint, data):
                result = json.loads(data)
                notes = [Message.from_data(self._notes[text]) for text in result["notes"]]
                return result | {"notes": notes}
        return None

    def _read_ledger(self) -> tuple[dict[str, str], dict[str, str], dict[str, Any]]:
        """Return the ledger's three parts. Without a ledger, everything is solved again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            ledger = json.loads(self._ledger.read_bytes())
            if ledger["format"] == _LEDGER_FORMAT:
                return dict(ledger["seals"]), dict(ledger["questions"]), dict(ledger["notes"])
        return {}, {}, {}


def _seal(fingerprint: str, result: bytes) -> str:
    """Return a digest of a job's fingerprint together with the bytes of its result."""
    return hashlib.sha256(fingerprint.encode() + result).hexdigest()


# The summary

# The figures at the top of a result's JSON that have a column for each case.
_MAIN_FIGURES = ("objective", "total_cost", "setup_cost", "allocation_cost")
# Users' programs may count on the order of the columns, in which these parts of the cost lead.
_LEADING_COST_PARTS = ("transport", "handling")


def _summary_columns(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the summary's columns. An optional figure has some only if a scenario has it."""
    parts = [f"{part}_cost" for part in (*_LEADING_COST_PARTS, *COST_PARTS)]
    optional = [each.key for each in OPTIONAL_FIGURES if any(each.key in row for row in rows)]
    columns = ["scenario", "status", "sites_open"]
    columns += [column for figure in _MAIN_FIGURES for column in case_columns(figure)]
    columns += ["gap", "open", "solver", "method", "seconds", "reason", "closed", "sizes"]
    columns += [column for figure in (*parts, *optional) for column in case_columns(figure)]
    return list(dict.fromkeys(columns))


def _summary_row(outcome: BatchOutcome) -> dict[str, Any]:
    """Return one scenario's cells of the summary, by column."""
    result = outcome.result
    row: dict[str, Any] = {"status": outcome.status}
    row |= {key: result.get(key) for key in ("solver", "method", "seconds", "reason")}
    if result["objective"] is None:
        return row
    figures = {figure: result[figure] for figure in _MAIN_FIGURES}
    figures |= {f"{part}_cost": result["costs"][part] for part in COST_PARTS}
    figures |= {each.key: result[each.key] for each in OPTIONAL_FIGURES if each.key in result}
    for figure, cases in figures.items():
        row |= zip(case_columns(figure), cases, strict=True)
    return row | {
        "sites_open": len(result["open"]),
        "open": "; ".join(result["open"]),
        "closed": "; ".join(result["closed"]),
        "sizes": "; ".join(f"{site}: {size}" for site, size in result["sizes"].items()),
        "gap": Stage(**result["stages"][0]).gap if result["stages"] else None,
    }


# The scenario files


def _read_or_error(path: Path, options: dict[str, Any]) -> ScenarioFile | InputError:
    """Return a scenario file as it is read, or the error that says why it cannot be."""
    try:
        return read_scenario(path, **options)
    except InputError as error:
        return error


def _table_paths(scenario: ScenarioFile) -> dict[str, Path]:
    """Return the full path of each of a scenario's tables."""
    tables = scenario.tables.items()
    return {kind: Path(file).resolve() for kind, file in tables if isinstance(file, str | Path)}


def _possible_table_paths(path: Path) -> list[Path]:
    """Return whatever might name a table in a scenario file that cannot be read as one.

    Only CSV and JSON files are looked for, since a batch writes no others.
    """
    try:
        text, _ = decode(fetch(path), None)
    except InputError:
        return []
    names = re.findall(r"""=\s*["']*(.+?\.(?:csv|json))\b""", text, re.IGNORECASE)
    return [path.parent / at_home(name.replace("\\", "/")) for name in names]
