"""The folder that a batch fills: a result for each scenario, a summary, and what is up to date."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import SOLVER_OPTIONS
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports.atomic import write_atomically
from fuzzyloc.present.exports.spreadsheet import csv_bytes
from fuzzyloc.studies.batch.job import Job, Outcome
from fuzzyloc.studies.repeats import better_of

_LEDGER_FORMAT = 1
# Another run may find a plan where this one ran out of time or lost its worker.
_SETTLED = ("optimal", "feasible", "infeasible")
_KEPT = "A later solve of the same inputs did worse, so this plan was kept."
_TRIANGLES = ("objective", "total_cost", "setup_cost", "allocation_cost")
_PARTS = ("transport", "handling", "inbound", "shortage", "closing")
_ENDINGS = ("_low", "", "_high")
_COLUMNS = (
    *("scenario", "status", "sites_open"),
    *(figure + ending for figure in _TRIANGLES for ending in _ENDINGS),
    *("gap", "open", "solver", "method", "seconds", "reason", "closed", "sizes"),
    *(f"{part}_cost{ending}" for part in _PARTS for ending in _ENDINGS),
)


class Folder:
    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--out {path}: {error.strerror}. Name a folder.") from None
        self.path = path
        self.summary = path / "summary.csv"
        self._ledger = path / ".fuzzyloc-batch"
        # For each result, a digest of it with its job, and one that leaves out how it was searched.
        self._seals, self._questions = self._read_ledger()

    def result(self, name: str) -> Path:
        return self.path / f"{name}.json"

    def kept(self, job: Job) -> Outcome | None:
        """The result of an earlier run of the same job, if it is still as it was written."""
        result = self._sealed(job.name, self._seals, job.fingerprint())
        return None if result is None else Outcome(result, skipped=True)

    def better(self, job: Job, outcome: Outcome) -> Outcome:
        """The outcome, or the plan in the folder if that answers the same question better."""
        earlier = self._sealed(job.name, self._questions, job.fingerprint(SOLVER_OPTIONS))
        if earlier is None:
            return outcome
        result, is_earlier = better_of(earlier, outcome.result, job.settings)
        if not is_earlier:
            return replace(outcome, result=result)
        notes = [note for note in result["notes"] if note != _KEPT]
        # A failure is worth another try, so the plan that it leaves does not count as this job's.
        return Outcome(result | {"notes": [*notes, _KEPT]}, retry=outcome.status not in _SETTLED)

    def keep(self, name: str, outcome: Outcome, job: Job | None = None) -> None:
        data = json.dumps(outcome.result).encode()
        write_atomically(self.result(name), data)
        if job and outcome.status in _SETTLED:
            self._seals[name] = "" if outcome.retry else _seal(job.fingerprint(), data)
            self._questions[name] = _seal(job.fingerprint(SOLVER_OPTIONS), data)
            ledger = {"format": _LEDGER_FORMAT, "seals": self._seals, "questions": self._questions}
            write_atomically(self._ledger, json.dumps(ledger, indent=1).encode())

    def summarise(self, rows: Mapping[str, Mapping[str, Any]]) -> None:
        table = [{"scenario": name, **row} for name, row in rows.items()]
        frame = pd.DataFrame(table, columns=list(_COLUMNS)).astype({"sites_open": "Int64"})
        write_atomically(self.summary, csv_bytes(frame))

    def _sealed(self, name: str, seals: dict[str, str], fingerprint: str) -> dict[str, Any] | None:
        """The result on disk, if it was written for this fingerprint and is unchanged."""
        try:
            data = self.result(name).read_bytes()
        except OSError:
            return None
        return json.loads(data) if seals.get(name) == _seal(fingerprint, data) else None

    def _read_ledger(self) -> tuple[dict[str, str], dict[str, str]]:
        """Without it, everything is solved again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            ledger = json.loads(self._ledger.read_bytes())
            if ledger["format"] == _LEDGER_FORMAT:
                return dict(ledger["seals"]), dict(ledger.get("questions", {}))
        return {}, {}


def summary_row(outcome: Outcome) -> dict[str, Any]:
    result = outcome.result
    row = {"status": outcome.status} | {
        key: result.get(key) for key in ("solver", "method", "seconds", "reason")
    }
    if result["objective"] is None:
        return row
    for figure in _TRIANGLES:
        row |= zip((figure + ending for ending in _ENDINGS), result[figure], strict=True)
    for part in _PARTS:
        row |= zip((f"{part}_cost{end}" for end in _ENDINGS), result["costs"][part], strict=True)
    row["closed"] = "; ".join(result["closed"])
    row["sizes"] = "; ".join(f"{site}: {size}" for site, size in result["sizes"].items())
    gap = Stage(**result["stages"][0]).gap if result["stages"] else None
    return row | {"sites_open": len(result["open"]), "open": "; ".join(result["open"]), "gap": gap}


def _seal(fingerprint: str, result: bytes) -> str:
    return hashlib.sha256(fingerprint.encode() + result).hexdigest()
