"""Columns of words and yes/no marks: which rows take part, and each site's status.

Such a column is known by what its cells say, so matching it and reading it share their word lists
and are both here. The words of particular tools are in `conventions.py`.
"""

import difflib
from collections.abc import Mapping
from functools import partial

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.headers import GUESS
from fuzzyloc.domain.instance import SITE_STATUSES
from fuzzyloc.domain.vocabulary import core, has, tokens
from fuzzyloc.inputs.cells.grid import Column, RawTable, not_given
from fuzzyloc.inputs.cells.numbers import decimal_marks
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table, listed, quoted
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, header_rank
from fuzzyloc.inputs.conventions import (
    REQUIRED_FLAGS,
    arcgis_statuses,
    including_means_requiring,
    is_initial_state,
    tool_statuses,
)
from fuzzyloc.messages import Message


def _meanings(**texts: str) -> dict[str, str]:
    """Return a dict from word to meaning: `yes="y si"` gives {"y": "yes", "si": "yes"}.

    An underscore in a word stands for a space.
    """
    return {word.replace("_", " "): key for key, text in texts.items() for word in text.split()}


_MARKS = _meanings(
    yes="1 1.0 yes y true t x si sim oui ja vrai wahr vero verdadero verdadeiro ✓ ✔",
    no="0 0.0 no n false f non nein nao faux falsch falso",
)
_STATUSES = _meanings(
    candidate="candidate optional potential candidato candidata candidat kandidat consider chosen "
    "proposed potencial potentiel potenziale",
    required="required mandatory fixed forced obligatorio requerido obligatoire requis pflicht "
    "erforderlich obrigatorio obbligatorio must_open must_use force_open forced_open",
    excluded="excluded forbidden excluido exclu ausgeschlossen escluso exclude competitor "
    "force_close force_closed forced_closed",
    existing="existing existente existant existante bestehend bestand esistente open_today",
)
# These say something of a site only beside the words above: a list of shops has them too.
_BESIDE_OTHERS = _meanings(
    candidate="new planned possible", existing="open current", excluded="closed"
)
_TODAY = _MARKS | _meanings(yes="existing open", no="potential candidate closed new")
_INCLUDED = _meanings(yes="include consider", no="exclude")

# The words of headers.
_REQUIRED = REQUIRED_FLAGS | words.words(
    "required mandatory forced force must locked keep obligatorio obligatoire pflicht obrigatorio "
    "obbligatorio"
)
_EXISTING = words.words(
    "existing exists open opened existente existant bestehend esistente current offen geoffnet "
    "ouvert abierto aberto aperto"
)
_AROUND = words.SITE | words.words("is be loc location flag open use centre center")
_TODAY_WORDS = words.words("heute aujourd hui hoy hoje oggi")
_BARRED = words.words("exclude excluded forbidden")


def match_include(matcher: ColumnMatcher) -> None:
    """Match the column that says which rows take part."""
    grid = matcher.grid

    def ranking(header: str) -> int | None:
        """Rank a column called Include or Exclude before a Status that holds those words."""
        if _is_flag(header, words.words("include included") | _BARRED):
            return 0 if _holds(grid, header, _MARKS | _INCLUDED) else None
        if not has(header, words.STATUS | {"inclusion"}):
            return None
        held = set(map(_plain_word, grid.sample(header)))
        if matcher.table.kind == "sites" and including_means_requiring(header, held):
            return None
        return 1 if held and held <= _INCLUDED.keys() else None

    matcher.match("include", ranking, any_will_do=True)


def match_status(matcher: ColumnMatcher) -> None:
    """Match the yes/no column that says which sites are open today, and the status column."""
    matcher.match("existing", partial(_existing_rank, matcher.table))
    matcher.match("status", partial(_status_rank, matcher.matched(matcher.table)))


def _existing_rank(table: SourceTable, header: str) -> int | None:
    """Rank a column as the yes/no for "open today". A header of just "Open" is the least sure."""
    if tokens(header) == ("existing",) and table.kind == "sites":
        return 0  # the field's own name, so its bad cells are reported
    around = _AROUND | words.CURRENT | words.words("initially already now") | _TODAY_WORDS
    called_so = _is_flag(header, _EXISTING, around) or is_initial_state(header)
    return (
        int(core(header) == {"open"}) if called_so and _holds(table.grid, header, _TODAY) else None
    )


def _status_rank(table: SourceTable, header: str) -> tuple[bool, float] | None:
    """Rank a column as the status: first by whether its cells are statuses, then by its header."""
    rank = header_rank("status", header)
    if rank is None and not _is_flag(header, _REQUIRED):
        return None
    holds_statuses = _holds(table.grid, header, _status_words(table, header))
    if rank is not None and rank < GUESS:
        return not holds_statuses, rank
    return (False, GUESS) if holds_statuses else None


def leave_out_excluded(table: Table) -> tuple[Table, Mask]:
    """Drop the rows that the include column excludes. Return the table and a mask of the rest."""
    log = MessageLog(table)
    included = _included(table, log)
    if included.all():
        return log.added_to(table), included
    log.note(
        "rows-excluded",
        "left out, as {header} says: {rows}.",
        header=table.columns["include"],
        rows=table.name_rows(~included),
    )
    return log.added_to(table).only(included), included


def read_statuses(table: Table) -> tuple[Table, tuple[str, ...], Mask]:
    """Return the table, each row's status as a site, and whether it is marked as open today.

    A column of statuses that proves to be about something else is no longer a field.
    """
    log = MessageLog(table)
    statuses = np.full(len(table.grid), "candidate", object)
    if (header := table.columns.get("status")) and _is_about_sites(table, log, header):
        allowed = "candidate, existing, required or excluded"
        found = _read_words(table, log, "status", _status_words(table, header), allowed)
        statuses[found != ""] = found[found != ""]
    else:
        table = table.without_field("status")
    today = np.asarray(statuses == "existing")
    if "existing" in table.columns:
        today |= _read_words(table, log, "existing", _TODAY, "yes or no") == "yes"
        statuses[today & (statuses == "candidate")] = "existing"
    if table.kind == "sites":
        left_out = ~_included(table, log)
        statuses[left_out], today[left_out] = "excluded", False
    return log.added_to(table), tuple(statuses), today


def _included(table: SourceTable, log: MessageLog) -> Mask:
    """Return the rows that the include column, if there is one, does not leave out."""
    if (header := table.columns.get("include")) is None:
        return np.ones(len(table.grid), bool)
    out = "yes" if has(header, _BARRED) else "no"
    return np.asarray(_read_words(table, log, "include", _MARKS | _INCLUDED, "yes or no") != out)


def _status_words(table: SourceTable, header: str) -> dict[str, str]:
    """Return the status that each word stands for in this column."""
    held = set(map(_plain_word, table.grid.sample(header)))
    known = dict(_STATUSES)
    if held & known.keys() and table.kind == "sites":
        known |= _BESIDE_OTHERS
    known |= tool_statuses(table, header, held)
    if codes := arcgis_statuses(header, held):
        return known | codes
    if _is_flag(header, _REQUIRED) or table.named.get("status"):
        known |= {mark: "required" if m == "yes" else "candidate" for mark, m in _MARKS.items()}
    return known


def _is_about_sites(table: SourceTable, log: MessageLog, header: str) -> bool:
    """Return whether a column of statuses says which sites may open, and not something else."""
    known = _status_words(table, header)
    texts = list(dict.fromkeys(table.grid.texts(header)))
    fitting = [text for text in texts if _plain_word(text) in known or not text]
    unknown = sorted(map(_plain_word, set(texts) - set(fitting)))
    if "status" in table.named or any(map(_is_misspelt, unknown[:50])):
        return True
    if table.kind != "sites":
        # A customer's status is seldom about opening a site there, and many are "existing".
        meant = {known[_plain_word(text)] for text in fitting if text}
        return bool(meant - {"existing"} or (meant and not unknown))
    if not fitting:
        log.note(
            "status-not-read",
            "{header} holds {cells} and is not read.",
            "Write existing for a site that is open today, and required or excluded to fix one "
            "open or closed.",
            header=header,
            cells=listed(map(quoted, texts), 3),
        )
    return bool(fitting)


def _read_words(
    table: SourceTable, log: MessageLog, name: str, known: Mapping[str, str], allowed: str
) -> Column:
    """Return what each cell of a field means, or "" if it is empty. An unknown word is an error."""
    header = table.columns[name]
    texts = table.grid.texts(header)
    meanings = {text: known.get(_plain_word(text), "") for text in set(texts)}
    found = np.array([meanings[text] for text in texts], object)
    log.row_errors(
        (found == "") & ~np.fromiter(map(not_given, texts), bool),
        lambda row: Message.error(
            "unknown-word",
            "{header} {cell} is no {what}.",
            "Give {allowed}; or give {option} to leave the column out.",
            header=header,
            cell=quoted(texts[row]),
            what="status" if name == "status" else "mark",
            allowed=allowed,
            option=table.column_option(name, ""),
        ),
    )
    return found


def _plain_word(text: str) -> str:
    """Return a cell as the word lists have it, or "" if it says nothing."""
    return "" if not_given(text) else " ".join(words.fold(text).replace("_", " ").split())


def _holds(grid: RawTable, header: str, known: Mapping[str, str]) -> bool:
    """Return whether most of a column's cells are `known` words, and no other is a number."""
    strange = [text for text in grid.sample(header) if _plain_word(text) not in known]
    return grid.mostly(header, lambda t: _plain_word(t) in known) and not any(
        map(decimal_marks, strange)
    )


def _is_flag(header: str, group: words.Words, around: words.Words = _AROUND) -> bool:
    """Return whether the header has a word of the group, and others only from `around`."""
    return has(header, group) and core(header) <= group | around and not has(header, {"value"})


def _is_misspelt(word: str) -> bool:
    """Return whether the word is close to one of the four statuses."""
    return bool(difflib.get_close_matches(word, SITE_STATUSES, 1, 0.75))
