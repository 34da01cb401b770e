"""Studies that other releases saved: bringing old results up to date, and refusing newer ones.

Each format only adds tables, options and fields, with defaults, so an old manifest is read as it
stands. A saved result keeps its bytes for good, and is upgraded each time that it is read.

Formats 1 and 2 hold notes, caveats and reasons as the terminal's text. This is the one module that
may tell what a message is by its wording: the patterns are the wording of those releases, so they
stay as they are when a message is reworded.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import Code, Level, Message, Option, Phrase, flag

FORMAT = 3  # the one that this release writes


class CannotOpenError(Exception):
    """A study that is not damaged, and yet cannot be opened. The text follows the file's name."""


def saved_by_newer_release(evidence: str) -> CannotOpenError:
    """Return the error for a study of a later release. `evidence` says how we know."""
    return CannotOpenError(
        f"was saved by a newer fuzzyloc ({evidence}). Upgrade fuzzyloc to open it."
    )


# The data of a result

_INBOUND_MEASURED = "Inbound lanes are measured"
_MISSED_RULE = re.compile(r"(?P<rule>[^:]+): not kept in (?P<draws>[\d,]+) of the [\d,]+ draws\.")


def upgraded_instance(data: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of a saved instance of any format, as `snapshot.take` would save it."""
    data = _with_format_2_names(data) if "links" in data else dict(data)
    data.setdefault("inbound_lanes_are_costs", _had_inbound_costs(data))
    caveats = data.get("caveats", [])

    def upgraded(saved: Any) -> Any:
        if not isinstance(saved, str):
            return saved
        return message_from_text(saved, Level.CAVEAT if saved in caveats else Level.NOTE).to_data()

    return data | {key: list(map(upgraded, data.get(key, []))) for key in ("notes", "caveats")}


def upgraded_stress_test(answer: dict[str, Any]) -> dict[str, Any]:
    """Return a stress test's JSON with its `missed_rules`, which release 2 told only in notes."""
    chosen = answer["fuzzy"]
    if not chosen or "missed_rules" in chosen:
        return answer
    matches = filter(None, map(_MISSED_RULE.fullmatch, answer["notes"]))
    missed = {match["rule"]: int(match["draws"].replace(",", "")) for match in matches}
    return answer | {"fuzzy": chosen | {"missed_rules": missed}}


def _with_format_2_names(data: dict[str, Any]) -> dict[str, Any]:
    """Rename the fields for which format 1 had other names, and spell out unlimited capacity."""

    def renamed(places: dict[str, Any]) -> dict[str, Any]:
        rest = {key: value for key, value in places.items() if key not in ("id", "name", "xy")}
        points = list(zip(*places["xy"], strict=True))
        return rest | {"ids": places["id"], "names": places["name"], "points": points}

    links, sites = data["links"], renamed(data["sites"])
    sites["capacity"] = [
        ["inf" if capacity is None else capacity for capacity in corner]
        for corner in sites["capacity"]
    ]
    return {key: value for key, value in data.items() if key != "links"} | {
        "customers": renamed(data["customers"]),
        "sites": sites,
        "lanes": [links["customer"], links["site"]],
        "distance": links["distance"],
    }


def _had_inbound_costs(data: dict[str, Any]) -> bool:
    """Work out whether the inbound lanes are costs, which format 2 does not say.

    Beside outbound costs, an inbound table holds costs. Where there was no such table, release 2
    always gave a caveat or had an inbound rate.
    """
    outbound_costs = data.get("cost") is not None or data.get("distance_is") == "cost"
    measured = any(str(text).startswith(_INBOUND_MEASURED) for text in data.get("caveats", ()))
    tabled = data.get("sources") is not None and data.get("inbound_rate") is None and not measured
    return outbound_costs and tabled


# What kind of message a text is

_DROP_INCOMPLETE = flag("drop_incomplete")
_FILE = r"[^:]*: "  # a table's messages start with its file and sheet, whose names have no colon
# By the level that a text has where it is saved: a pattern, and the code and level that it gives.
# Each is matched at the start, so that a header or a name further on changes nothing.
_KINDS: dict[Level, tuple[tuple[str, str, Level], ...]] = {
    Level.CAVEAT: (
        (r"Not read: ", Code.NOT_READ, Level.CAVEAT),
        (rf"{_FILE}{_DROP_INCOMPLETE} left out \d", Code.TEXT, Level.WARNING),
        (r"Places are not street addresses: ", Code.TEXT, Level.BACKGROUND),
        # Demand for only a part of a period stays a caveat.
        (r"Demand is per \w+: (?!.*, which is only \d+% of a )", Code.TEXT, Level.BACKGROUND),
        (rf"{_FILE}with no site table, the sites in ", Code.TEXT, Level.BACKGROUND),
        (rf"{_FILE}.*\. The one that shipped most is taken\.$", Code.TEXT, Level.BACKGROUND),
    ),
    Level.NOTE: (
        (r"Solved on Gurobi's bundled licence", Code.TEXT, Level.LICENCE),
        (r"Using HiGHS[.:] |Gurobi ended a search at ", Code.TEXT, Level.SOLVER),
        (r"Nothing limits how many sites open, ", Code.NO_CHOICE, Level.NOTE),
        (r"Over capacity in the [a-z ]+ case, ", Code.OVER_CAPACITY, Level.NOTE),
        (r"This is today's network: ", Code.TODAYS_NETWORK, Level.NOTE),
        (r"The new sites were chosen among the candidates ", Code.AMONG_THOSE_TRIED, Level.NOTE),
        (rf"{_MISSED_RULE.pattern}$", "rule-missed-in-draws", Level.NOTE),
    ),
}


def message_from_text(text: str, saved_as: Level) -> Message:
    """Return the message that an earlier release saved as this text, which it keeps exactly.

    Args:
        text: The terminal's wording, with flags.
        saved_as: CAVEAT or NOTE for a member of those lists, or ERROR for why there is no plan.
    """
    kinds = (kind for kind in _KINDS.get(saved_as, ()) if re.match(kind[0], text))
    _, code, level = next(kinds, ("", Code.TEXT, saved_as))
    is_reason = saved_as is Level.ERROR
    finding, advice = _finding_and_advice(text, is_reason=is_reason)
    values: dict[str, Any] = {
        "finding": _with_options(finding),
        "advice": _with_options(advice),
        "readable": _with_options(_for_reader(text, is_reason=is_reason)),
    }
    if level is Level.LICENCE:
        values["summary"] = text.partition(". ")[0].rstrip(".") + "."
    for_reader = "{readable}" if values["readable"] else ""
    return Message(code, "{finding}", "{advice}", level=level, for_reader=for_reader, **values)


# The options in a text

_NAME_OF_FLAG = {flag(name): name for name in (*Settings.model_fields, *FILE_TABLES)}
_FLAG = rf"(?<![\w-])(?:{'|'.join(_NAME_OF_FLAG)})(?![\w-])"
# The options that can stand in the way of a plan. In a reason they are findings, and not advice.
_OBSTACLES = (
    *("max_sites", "min_sites", "budget", "max_distance", "max_time", "service", "backup"),
    *("group_limit", "min_spacing", "single_source", "robust", "require", "exclude"),
)
_GROUP_LIMIT = r"[^\s=]+=\d*,\d*"
_NUMBER = r"\d[\w.@]*\w|\d"  # a service level too
# What may follow an option's flag as its value. After any other flag, the words stay plain text.
_VALUES = {
    "column": r'"\w+\.[^"]+"|\w+\.\w+=?\w*',
    "sheet": r""""\w+=[^"]*"|'\w+=[^']*'|\w+=(?:[\w.-]*\w)?""",
    "objective": r"(?:center|total|radius|cover|max-cover)\b",
    "date_order": r"[dmy]{3}\b",
} | dict.fromkeys(_OBSTACLES, f"{_GROUP_LIMIT}|{_NUMBER}")
# The end of "lower SERVICE 95@200 to 90@200", or of the like for a group's limit.
_EASED_TO = re.compile(rf" to ({_GROUP_LIMIT}|\d[\w.]*@[\w.]*\w)")
_QUOTED = r'"[^"]*"|“[^”]*”'  # users' text, in which nothing is a flag or ends a sentence
_QUOTED_OR_FLAG = re.compile(f"{_QUOTED}|(?P<flag>{_FLAG})")


def _with_options(text: str) -> Phrase:
    """Return the text as a phrase in which each flag, with its value, is an `Option`."""
    parts: list[str | Option] = []
    position = 0
    while found := _QUOTED_OR_FLAG.search(text, position):
        if not found["flag"]:
            parts.append(text[position : found.end()])
            position = found.end()
            continue
        parts.append(text[position : found.start()])
        name, position = _NAME_OF_FLAG[found["flag"]], found.end()
        value = re.compile(f" ({_VALUES[name]})").match(text, position) if name in _VALUES else None
        if value is None:
            parts.append(Option(name))
            continue
        typed, position = value[1], value.end()
        bare = typed[1:-1] if typed[0] in "'\"" else typed
        parts.append(Option(name, bare, "" if bare == typed else typed))
        if eased := _EASED_TO.match(text, position):
            parts += [" to ", Option(name, eased[1], value_only=True)]
            position = eased.end()
    return Phrase.joining([*parts, text[position:]], "")


# The finding and the advice in a text

# A sentence, or the part of one up to a semicolon, with the space after it.
_CLAUSE = re.compile(rf"(?:{_QUOTED}|.)+?(?:[.;](?:\s+|$)|$)", re.DOTALL)
_STARTS_AS_ADVICE = re.compile(
    r"(?:give|raise|remove|convert|add|allow|solve|look for|to (?:compare|measure)|"
    r"for today's network,|a column \w+ sets it|geojson has them|the highs solver needs)\b",
    re.IGNORECASE,
)
_BRACKETED_FLAG = rf" \({_FLAG}\)"  # it only glosses the words before it, and is no advice
# Patterns of words that would mean nothing to the reader of a report, and what to put for them.
_READER_WORDS = {
    _BRACKETED_FLAG: "",
    f"{_DROP_INCOMPLETE} left": "for lack of data, the study leaves",
}
_READER_WORDS_IN_REASONS = {
    f"before {flag('time_limit')}": "in the time allowed",
    f"that {flag('max_sites')} allows": "allowed",
    rf"use {flag('objective')} \S+ to serve what can be": "serve as much as can be",
    r" \((?:min_load|max_distance)\)": "",
    " min_load": " least load",
    " max_distance": " distance limit",
}


def _finding_and_advice(text: str, *, is_reason: bool) -> tuple[str, str]:
    """Split a text before the advice at its end, if it has any after its first clause."""
    clauses = list(_clauses(re.sub(_BRACKETED_FLAG, "", text), is_reason))
    advice = ""
    while len(clauses) > 1 and clauses[-1][1]:
        advice = clauses.pop()[0] + advice
    if advice and text.endswith(f" {advice}"):
        return text.removesuffix(f" {advice}"), advice
    return text, ""


def _for_reader(text: str, *, is_reason: bool) -> str:
    """Return what a report keeps of a text: all but its advice, wherever that stands."""
    words = _READER_WORDS | (_READER_WORDS_IN_REASONS if is_reason else {})
    for pattern, replacement in words.items():
        text = re.sub(pattern, replacement, text)
    kept = ""
    for clause, is_advice in _clauses(text, is_reason):
        # A clause that went on with advice now ends its sentence.
        kept = re.sub(r";(\s*)$", r".\1", kept) if is_advice else kept + clause
    return kept.strip()


def _clauses(text: str, is_reason: bool) -> Iterator[tuple[str, bool]]:
    """Yield each clause of a text, and whether it is advice on what to type or click."""
    for position, clause in enumerate(_CLAUSE.findall(text)):
        names = {option.name for option in _with_options(clause).options}
        if is_reason:
            names -= set(_OBSTACLES)
        # The first clause may start with a file's name, which can be any word.
        starts_as_advice = position > 0 and _STARTS_AS_ADVICE.match(clause)
        yield clause, bool(names or starts_as_advice)
