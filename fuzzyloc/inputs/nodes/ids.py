"""Ids and statuses."""

import difflib
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fuzzyloc.domain.instance import SITE_STATUSES
from fuzzyloc.inputs.cells.report import Report, listed, quoted
from fuzzyloc.inputs.columns.choice import Choice
from fuzzyloc.inputs.columns.vocabulary import fold

_STATUS_WORDS = {
    "candidate": "candidate optional potential candidato candidata candidat kandidat",
    "required": "required mandatory fixed forced obligatorio requerido obligatoire requis pflicht "
    "erforderlich obrigatorio obbligatorio",
    "excluded": "excluded forbidden excluido exclu ausgeschlossen escluso",
}
_STATUSES = {word: status for status, text in _STATUS_WORDS.items() for word in text.split()}


def unique_ids(report: Report, written: Sequence[str]) -> tuple[str, ...]:
    """The first of each id stays as it is, and no id that is made up clashes with one written."""
    taken, seen, ids = set(written), Counter[str](), []
    if len(taken) == len(written) and "" not in taken:
        return tuple(written)
    for row, text in zip(report.grid.rows.tolist(), written, strict=True):
        base = new = text or f"row {row}"
        seen[base] += 1
        if not text or seen[base] > 1:
            new = f"{base}-{seen[base]}" if text else base
            while new in taken:
                seen[base] += 1
                new = f"{base}-{seen[base]}"
            taken.add(new)
        ids.append(new)
    if renamed := [new for new, text in zip(ids, written, strict=True) if text and new != text]:
        report.note(
            "some ids are repeated. Every row is kept, and the repeats are called "
            f"{listed(map(quoted, renamed), 3)}."
        )
    if "" in written:
        unnamed = np.array([not text for text in written])
        report.note(f"the row's number stands for the empty id in {report.rows(unnamed)}.")
    return tuple(ids)


def read_statuses(choice: Choice) -> list[str]:
    report, header = choice.report, choice.columns.get("status")
    if header is None:
        return ["candidate"] * len(report.grid)
    texts = report.grid.texts(header)
    statuses = [_STATUSES.get(fold(text) or "candidate", "") for text in texts]
    unknown = {fold(text) for text, status in zip(texts, statuses, strict=True) if not status}
    misspelled = any(
        difflib.get_close_matches(text, SITE_STATUSES, 1, 0.75) for text in sorted(unknown)[:50]
    )
    # A customer's status is seldom about opening a site there, whether or not each has one.
    fitting = statuses if report.kind == "sites" else compress(statuses, texts)
    if not any(fitting) and not misspelled and "status" not in choice.named:
        if report.kind == "sites":
            report.note(
                f"{header} holds {listed(map(quoted, dict.fromkeys(texts)), 3)} and is not read. "
                "To fix a site open or closed, write required or excluded."
            )
        del choice.columns["status"]
    else:
        report.row_problems(
            np.array([not status for status in statuses]),
            lambda row: (
                f"{header} {quoted(texts[row])} is no status. Give candidate, required or "
                "excluded; or give --column sites.status= to leave the column out."
            ),
        )
    return [status or "candidate" for status in statuses]
