"""What a plan must keep. Other packages ask the rules in force, and name none of them.

`rule.py` says what a rule can state. The rules themselves are in `sites.py` (which sites open),
`distances.py` (how far things are apart) and `flows.py` (the amounts). `rows.py` has the linear
rows that they add to a model, and `verification.py` checks a finished plan against them all.

Wherever a function here takes an instance, that has the scenario's what-ifs applied.
"""

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.rules.distances import (
    Backup,
    MaxDistance,
    MaxTime,
    MinSpacing,
    OwnDistance,
    ServiceLevel,
)
from fuzzyloc.rules.flows import (
    Capacity,
    LeastLoad,
    MeetDemand,
    Shortage,
    SingleSource,
    SourceSupply,
)
from fuzzyloc.rules.rows import FlowRows, SiteRows
from fuzzyloc.rules.rule import Easing, GreenfieldTerms, Rule
from fuzzyloc.rules.sites import (
    Budget,
    GroupLimit,
    KeepClosed,
    KeepOpen,
    MaxSites,
    MinSites,
    OneSize,
)

# The rules that say which sites are within a customer's reach.
_REACH_RULES = (MaxDistance(), OwnDistance(), MaxTime())

# In the order in which assumptions, causes and remedies are listed.
RULES: tuple[Rule, ...] = (
    MeetDemand(),
    Capacity(),
    MaxSites(),
    MinSites(),
    Budget(),
    *_REACH_RULES,
    ServiceLevel(),
    Backup(_REACH_RULES),
    GroupLimit(),
    MinSpacing(),
    OneSize(),
    LeastLoad(),
    SourceSupply(),
    Shortage(),
    SingleSource(),
    KeepOpen(),
    KeepClosed(),
)


def in_force(instance: Instance, settings: Settings) -> list[Rule]:
    """Return the rules that apply to a scenario."""
    return [rule for rule in RULES if rule.in_force(instance, settings)]


def sentences(instance: Instance, settings: Settings) -> list[str]:
    """Return what the rules in force say, for the assumptions of a result."""
    said = (rule.sentence(instance, settings) for rule in in_force(instance, settings))
    return [sentence for sentence in said if sentence]


def without_table_rules(instance: Instance) -> Instance:
    """Return the instance without the rules that its tables state, such as least loads."""
    for rule in RULES:
        instance = rule.waived(instance)
    return instance


def greenfield_terms(instance: Instance, settings: Settings) -> GreenfieldTerms:
    """Return what all the rules in force together ask of sites that may lie anywhere.

    Raises:
        InputError: If a rule does not say. A search that knew nothing of it would offer the solver
            the wrong points, and so give a poor plan, or none where there is one.
    """
    terms, refusals = GreenfieldTerms(), []
    for rule in in_force(instance, settings):
        if (own := rule.greenfield_terms(instance, settings)) is None:
            refusals.append(_refusal_in_greenfield(rule))
        else:
            terms = terms.combined_with(own)
    if refusals:
        raise InputError(*refusals)
    return terms


def _refusal_in_greenfield(rule: Rule) -> Message:
    """Return the error for a rule that cannot be kept where new sites lie anywhere."""
    return Message.error(
        "rule-not-for-anywhere",
        '{anywhere} cannot place new sites under the rule "{rule}".',
        "Leave out {stated_by}, or give candidate sites in a site table in place of {anywhere}.",
        anywhere=Option("anywhere"),
        rule=rule.title,
        stated_by=Phrase.joining(map(Option, rule.options), last=" and ") or "that rule's columns",
    )


__all__ = [
    "RULES",
    "Easing",
    "FlowRows",
    "GreenfieldTerms",
    "Rule",
    "SiteRows",
    "greenfield_terms",
    "in_force",
    "sentences",
    "without_table_rules",
]
