"""What a plan must keep, one rule to a file. Methods ask for kinds of rule, and name none."""

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.rules.flows.capacity import Capacity
from fuzzyloc.rules.flows.demand import MeetDemand, Shortage
from fuzzyloc.rules.flows.least_load import LeastLoad
from fuzzyloc.rules.flows.service import ServiceLevel
from fuzzyloc.rules.flows.single_source import SingleSource
from fuzzyloc.rules.flows.supply import Supply
from fuzzyloc.rules.links.distance import MaxDistance, OwnDistance
from fuzzyloc.rules.links.time import MaxTime
from fuzzyloc.rules.rows import FlowRows, SiteRows
from fuzzyloc.rules.rule import Easing, Rule
from fuzzyloc.rules.sites.backup import Backup
from fuzzyloc.rules.sites.budget import Budget
from fuzzyloc.rules.sites.count import MaxSites, MinSites
from fuzzyloc.rules.sites.groups import GroupLimit
from fuzzyloc.rules.sites.one_size import OneSize
from fuzzyloc.rules.sites.spacing import MinSpacing
from fuzzyloc.rules.sites.status import KeepClosed, KeepOpen

RULES: tuple[Rule, ...] = (
    MeetDemand(),
    Capacity(),
    MaxSites(),
    MinSites(),
    Budget(),
    MaxDistance(),
    OwnDistance(),
    MaxTime(),
    ServiceLevel(),
    Backup(reach=(MaxDistance(), OwnDistance(), MaxTime())),
    GroupLimit(),
    MinSpacing(),
    OneSize(),
    LeastLoad(),
    Supply(),
    Shortage(),
    SingleSource(),
    KeepOpen(),
    KeepClosed(),
)


def in_force(instance: Instance, settings: Settings) -> list[Rule]:
    """For an instance with the scenario's what-ifs applied, as a plan's is."""
    return [rule for rule in RULES if rule.in_force(instance, settings)]


def sentences(instance: Instance, settings: Settings) -> list[str]:
    """What the rules in force say, for the assumptions of a result."""
    said = (rule.sentence(instance, settings) for rule in in_force(instance, settings))
    return [sentence for sentence in said if sentence]


__all__ = ["RULES", "Easing", "FlowRows", "Rule", "SiteRows", "in_force", "sentences"]
