"""Messages for the reader of a report, who has neither the command nor the page.

A message may hold a finding and then advice on what to type or click. A report keeps the finding.
"""

import re

from fuzzyloc.domain.options import group_limit, service_level
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

# What a reader calls the options that can stand in the way of a plan, or set two scenarios apart.
OPTION_WORDS = {
    "max_sites": "the number of sites allowed",
    "min_sites": "the least number of sites",
    "budget": "the budget for fixed costs",
    "max_distance": "the distance limit",
    "max_time": "the limit on minutes of driving",
    "service": "the service level",
    "backup": "the number of backup sites",
    "group_limit": "the limit on a group of sites",
    "min_spacing": "the least distance between sites",
    "single_source": "the rule of one site per customer",
    "robust": "the rule of planning for low capacity",
    "require": "the sites that must be open",
    "exclude": "the sites that must be closed",
    "order": "the order in which the cases count",
}
_TABLE_FLAGS = ("--sources", "--inbound-costs", "--costs", "--demand", "--over", "--overload")
_FLAG = "|".join(sorted((*map(flag, Settings.model_fields), *_TABLE_FLAGS), key=len, reverse=True))
_ANY_FLAG = re.compile(rf"(?<![\w-])(?:{_FLAG})(?![\w-])")
_FLAG_IN_BRACKETS = re.compile(rf" \((?:{_FLAG})\)")
_ADVICE = re.compile(
    r"^(?:give|raise|remove|convert|add|allow|solve|look for|to (?:compare|measure)|"
    r"for today's network,|a column \w+ sets it|geojson has them|the highs solver needs)\b",
    re.IGNORECASE,
)
# A sentence, or the part of one up to a semicolon. Users' text in quotes never ends one.
_CLAUSE = re.compile(r'(?:"[^"]*"|“[^”]*”|.)+?(?:[.;](?:\s+|$)|$)', re.DOTALL)
_QUOTED = re.compile(r'"[^"]*"|“[^”]*”')
_OPTION_IN_A_REASON = re.compile(
    rf"(?P<flag>{'|'.join(map(flag, OPTION_WORDS))})(?![\w-])"
    r"(?: (?P<value>[^\s=]+=\d*,\d*|\d[\w.@]*\w|\d))?"
    r"(?: to (?P<new>[^\s=]+=\d*,\d*|\d[\w.]*@[\w.]*\w))?"
)


def for_readers(message: str) -> str:
    """The message without its flags and advice. Empty if it holds nothing else."""
    message = _FLAG_IN_BRACKETS.sub("", message)
    message = message.replace("--drop-incomplete left", "for lack of data, the study leaves")
    clauses = _CLAUSE.findall(message)
    kept = [clause for clause in clauses if not _is_advice(clause)]
    if len(kept) == len(clauses):
        return message
    # A clause that went before advice now ends its sentence.
    ended = (
        re.sub(r";(\s*)$", r".\1", clause) if _is_advice(following) else clause
        for clause, following in zip(clauses, [*clauses[1:], ""], strict=True)
        if not _is_advice(clause)
    )
    return "".join(ended).strip()


def reason_for_readers(reason: str) -> str:
    """Why there is no plan. Its remedies are findings too, so they stay, in plain words."""
    reason = reason.replace("before --time-limit", "in the time allowed")
    reason = reason.replace("that --max-sites allows", "allowed")
    reason = re.sub(r"use --objective \S+ to serve what can be", "serve as much as can be", reason)
    for column, words in (("min_load", "least load"), ("max_distance", "distance limit")):
        reason = reason.replace(f" ({column})", "").replace(f" {column}", f" {words}")
    return for_readers(_OPTION_IN_A_REASON.sub(_option_in_words, reason))


def _is_advice(clause: str) -> bool:
    ours = _QUOTED.sub('""', clause)
    return bool(_ANY_FLAG.search(ours) or _ADVICE.match(ours))


def _option_in_words(found: re.Match[str]) -> str:
    name = found["flag"].removeprefix("--").replace("-", "_")
    value = f" ({_value_in_words(found['value'])})" if found["value"] else ""
    new = f" to {_value_in_words(found['new'])}" if found["new"] else ""
    return OPTION_WORDS[name] + value + new


def _value_in_words(value: str) -> str:
    if "@" in value:
        share, limit, in_minutes = service_level(value)
        return f"{share:g}% within {limit:,.12g}{' min' if in_minutes else ''}"
    if "=" in value:
        group, least, most = group_limit(value)
        return f"{least} {'or more' if most is None else f'to {most}'} in {group}"
    return value
