"""The folder that a batch fills: a result for each scenario, a summary, and what is up to date."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzyloc.domain.plan import Stage
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports.atomic import write_atomically
from fuzzyloc.present.exports.spreadsheet import csv_bytes
from fuzzyloc.studies.batch.job import Outcome

_LEDGER_FORMAT = 1
# Another run may find a plan where this one ran out of time or lost its worker.
_SETTLED = ("optimal", "feasible", "infeasible")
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
        self._seals = self._read_seals()

    def result(self, name: str) -> Path:
        return self.path / f"{name}.json"

    def kept(self, name: str, fingerprint: str) -> Outcome | None:
        """The result of an earlier run on the same inputs, if it is still as it was written."""
        try:
            data = self.result(name).read_bytes()
        except OSError:
            return None
        if self._seals.get(name) != _seal(fingerprint, data):
            return None
        return Outcome(json.loads(data), skipped=True)

    def keep(self, name: str, outcome: Outcome, fingerprint: str = "") -> None:
        data = json.dumps(outcome.result).encode()
        write_atomically(self.result(name), data)
        if outcome.status in _SETTLED:
            self._seals[name] = _seal(fingerprint, data)
            ledger = {"format": _LEDGER_FORMAT, "seals": self._seals}
            write_atomically(self._ledger, json.dumps(ledger, indent=1).encode())

    def summarise(self, rows: Mapping[str, Mapping[str, Any]]) -> None:
        table = [{"scenario": name, **row} for name, row in rows.items()]
        frame = pd.DataFrame(table, columns=list(_COLUMNS)).astype({"sites_open": "Int64"})
        write_atomically(self.summary, csv_bytes(frame))

    def _read_seals(self) -> dict[str, str]:
        try:
            ledger = json.loads(self._ledger.read_bytes())
            return dict(ledger["seals"]) if ledger["format"] == _LEDGER_FORMAT else {}
        except (OSError, ValueError, KeyError, TypeError):
            return {}  # it only saves time, so without it everything is solved again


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
