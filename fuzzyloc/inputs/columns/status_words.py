"""Which rows take part, and which sites are required or open today, in each tool's own words."""

import difflib
from collections.abc import Mapping
from itertools import compress

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import SITE_STATUSES
from fuzzyloc.inputs.cells.grid import Column, not_given
from fuzzyloc.inputs.cells.numbers import marks
from fuzzyloc.inputs.cells.table_report import listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, core, has


def _meaning(**texts: str) -> dict[str, str]:
    return {word.replace("_", " "): key for key, text in texts.items() for word in text.split()}


_MARKS = _meaning(
    yes="1 1.0 yes y true t x si sim oui ja vrai wahr vero verdadero verdadeiro ✓ ✔",
    no="0 0.0 no n false f non nein nao faux falsch falso",
)
_STATUSES = _meaning(
    candidate="candidate optional potential candidato candidata candidat kandidat consider chosen "
    "proposed potencial potentiel potenziale",
    required="required mandatory fixed forced obligatorio requerido obligatoire requis pflicht "
    "erforderlich obrigatorio obbligatorio must_open must_use force_open forced_open",
    excluded="excluded forbidden excluido exclu ausgeschlossen escluso exclude competitor "
    "force_close force_closed forced_closed",
    existing="existing existente existant existante bestehend bestand esistente open_today",
)
# These say something of a site only beside the words above: a list of shops has them too.
_BESIDE_OTHERS = _meaning(
    candidate="new planned possible", existing="open current", excluded="closed"
)
# Where "consider" leaves a site to the solver, these words do not.
_BESIDE_CONSIDER = _meaning(required="include open", excluded="closed")
_ARCGIS_TYPES = _meaning(candidate="0 3", required="1", excluded="2")
_TODAY = _MARKS | _meaning(yes="existing open", no="potential candidate closed new")
_INCLUDED = _meaning(yes="include consider", no="exclude")

_REQUIRED = words.words(
    "fixed required mandatory predefined preselected forced force must locked keep obligatorio "
    "obligatoire pflicht obrigatorio obbligatorio"
)
_EXISTING = words.words(
    "existing exists open opened existente existant bestehend esistente current offen geoffnet "
    "ouvert abierto aberto aperto"
)
_AROUND = words.SITE | words.words("is be loc location flag open use centre center")
_TODAY_WORDS = words.words("heute aujourd hui hoy hoje oggi")
_BARRED = words.words("exclude excluded forbidden")


def _word(text: str) -> str:
    return "" if not_given(text) else " ".join(words.fold(text).replace("_", " ").split())


def _holds(choice: Choice, header: str, known: Mapping[str, str]) -> bool:
    """Most cells are such words. Any other number shows the column to be an amount."""
    strange = [text for text in choice.grid.sample(header) if _word(text) not in known]
    return choice.grid.mostly(header, lambda t: _word(t) in known) and not any(map(marks, strange))


def _is_flag(header: str, group: words.Words, around: words.Words = _AROUND) -> bool:
    return has(header, group) and core(header) <= group | around and not has(header, {"value"})


def find_include(choice: Choice) -> None:
    def fit(header: str) -> int | None:
        if _is_flag(header, words.words("include included") | _BARRED):
            return 0 if _holds(choice, header, _MARKS | _INCLUDED) else None
        if not has(header, words.STATUS | {"inclusion"}):
            return None
        held = set(map(_word, choice.grid.sample(header)))
        # To include a site in anyLogistix is to require it.
        if choice.report.kind == "sites" and ("consider" in held or has(header, {"inclusion"})):
            return None
        return 1 if held and held <= _INCLUDED.keys() else None

    choice.take("include", choice.best("include", fit), any_will_do=True)


def find_status(choice: Choice) -> None:
    def existing(header: str) -> int | None:
        if words.tokens(header) == ("existing",) and choice.report.kind == "sites":
            return 0  # the field's own name, so its faults are told
        when = _AROUND | words.CURRENT | words.words("initially already now") | _TODAY_WORDS
        called = _is_flag(header, _EXISTING, when) or core(header) == {"initial", "state"}
        return int(core(header) == {"open"}) if called and _holds(choice, header, _TODAY) else None

    def status(header: str) -> tuple[bool, int] | None:
        meaning = core(header) - words.SITE
        fits = _holds(choice, header, _vocabulary(choice, header))
        if meaning and meaning <= words.STATUS:
            return not fits, int(meaning != {"status"})
        typed = meaning and meaning <= words.words("type inclusion tipo typ state")
        return (False, 2) if fits and (typed or _is_flag(header, _REQUIRED)) else None

    choice.take("existing", choice.best("existing", existing))
    choice.take("status", choice.best("status", status))


def _vocabulary(choice: Choice, header: str) -> dict[str, str]:
    held = set(map(_word, choice.grid.sample(header)))
    known = dict(_STATUSES)
    if held & known.keys() and choice.report.kind == "sites":
        known |= _BESIDE_OTHERS
    if "consider" in held or has(header, {"inclusion"}) or _is_frog_status(choice, header):
        known |= _BESIDE_CONSIDER
    if words.tokens(header) == ("facility", "type") and held <= _ARCGIS_TYPES.keys():
        return known | _ARCGIS_TYPES
    if _is_flag(header, _REQUIRED) or choice.named.get("status"):
        known |= {mark: "required" if m == "yes" else "candidate" for mark, m in _MARKS.items()}
    return known


def _is_frog_status(choice: Choice, header: str) -> bool:
    """Cosmic Frog says what is open today in one column, and what must be in another."""
    beside = "include" in choice.columns or "existing" in choice.columns
    return beside and words.tokens(header) == ("facility", "status")


def _included(choice: Choice) -> Mask:
    if (header := choice.columns.get("include")) is None:
        return np.ones(len(choice.grid), bool)
    out = "yes" if has(header, _BARRED) else "no"
    return np.asarray(_read(choice, "include", _MARKS | _INCLUDED, "yes or no") != out)


def leave_out_excluded(choice: Choice) -> Mask:
    """The rows that stay."""
    report, included = choice.report, _included(choice)
    if not included.all():
        report.note(f"left out, as {choice.columns['include']} says: {report.rows(~included)}.")
        report.keep(included)
    return included


def read_statuses(choice: Choice) -> tuple[list[str], Mask]:
    """The status of each row, and whether it is marked as open today."""
    statuses = np.full(len(choice.grid), "candidate", object)
    if "status" in choice.columns and _speaks_of_sites(choice, header := choice.columns["status"]):
        way = "candidate, existing, required or excluded"
        found = _read(choice, "status", _vocabulary(choice, header), way)
        statuses[found != ""] = found[found != ""]
    today = np.asarray(statuses == "existing")
    if "existing" in choice.columns:
        today |= _read(choice, "existing", _TODAY, "yes or no") == "yes"
        statuses[today & (statuses == "candidate")] = "existing"
    if choice.report.kind == "sites":
        absent = ~_included(choice)
        statuses[absent], today[absent] = "excluded", False
    return list(statuses), today


def _speaks_of_sites(choice: Choice, header: str) -> bool:
    report, known = choice.report, _vocabulary(choice, header)
    texts = list(dict.fromkeys(report.grid.texts(header)))
    fitting = [_word(text) in known or not text for text in texts]
    unknown = sorted(_word(text) for text, fits in zip(texts, fitting, strict=True) if not fits)
    if "status" in choice.named or any(map(_is_misspelt, unknown[:50])):
        return True
    if report.kind != "sites":
        # A customer's status is seldom about opening a site there, and many are "existing".
        meant = {known[_word(text)] for text in compress(texts, fitting) if text}
        speaks = bool(meant - {"existing"} or (meant and not unknown))
    elif not (speaks := any(fitting)):
        report.note(
            f"{header} holds {listed(map(quoted, texts), 3)} and is not read. Write existing for "
            "a site that is open today, and required or excluded to fix one open or closed."
        )
    if not speaks:
        del choice.columns["status"]
    return speaks


def _is_misspelt(word: str) -> bool:
    return bool(difflib.get_close_matches(word, SITE_STATUSES, 1, 0.75))


def _read(choice: Choice, field: str, known: Mapping[str, str], way: str) -> Column:
    """What each cell means, and "" for an empty one."""
    report, header = choice.report, choice.columns[field]
    texts = report.grid.texts(header)
    meant = {text: known.get(_word(text), "") for text in set(texts)}
    found = np.array([meant[text] for text in texts], object)
    table = report.kind if field == "include" else "sites"
    report.row_problems(
        (found == "") & ~np.fromiter(map(not_given, texts), bool),
        lambda row: (
            f"{header} {quoted(texts[row])} is no {'status' if field == 'status' else 'mark'}. "
            f"Give {way}; or give --column {table}.{field}= to leave the column out."
        ),
    )
    return found
