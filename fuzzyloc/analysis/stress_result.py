"""What a stress test found, and its JSON form."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import FORMAT, Plan, PlanStatus
from fuzzyloc.domain.settings import Settings


@dataclass(frozen=True)
class Distribution:
    """How a figure varies over the draws. `percentiles[p]` is the p-th, from 0 to 100."""

    mean: float
    percentiles: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        named = {f"p{p}": self.percentiles[p] for p in (5, 50, 95)}
        return {**named, "mean": self.mean, "percentiles": list(self.percentiles)}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Distribution:
        return Distribution(data["mean"], tuple(data["percentiles"]))


@dataclass(frozen=True)
class SiteUse:
    """`full_share` is the share of the draws that fill it. Both are 0 if it is unlimited."""

    site: str
    full_share: float
    mean_use: float


@dataclass(frozen=True)
class Loss:
    """Without this site: the share of demand unmet in the most likely case and at worst, and
    what it costs more to serve the rest, in the most likely case.

    Demand that is lost never makes that cheaper: both sides of `cost_change` deliver the same.
    """

    site: str
    unmet: float
    worst_unmet: float
    cost_change: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one layout fared. Unmet demand is always a share of that draw's demand."""

    plan: Plan
    short_share: float  # of the draws
    worst_unmet: float
    unmet: Distribution
    cost: Distribution
    sites: tuple[SiteUse, ...]  # those that fill first come first
    losses: tuple[Loss, ...]  # the gravest first
    # By the title of each rule on flows, the number of draws in which it could not be kept.
    missed: Mapping[str, int] = field(default_factory=dict)

    @property
    def open(self) -> list[str]:
        return self.plan.open

    @property
    def unmet_when_short(self) -> float:
        return self.unmet.mean / self.short_share if self.short_share else 0.0

    def to_dict(self) -> dict[str, Any]:
        return {
            "open": self.open,
            "short_share": self.short_share,
            "worst_unmet": self.worst_unmet,
            "cost": self.cost.to_dict(),
            "unmet": self.unmet.to_dict(),
            "sites": [asdict(site) for site in self.sites],
            "losses": [asdict(loss) for loss in self.losses],
            "missed_rules": dict(self.missed),
            "plan": self.plan.to_dict(),
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> Outcome:
        return Outcome(
            Plan.from_dict(data["plan"], adjusted(instance, settings), settings),
            data["short_share"],
            data["worst_unmet"],
            Distribution.from_dict(data["unmet"]),
            Distribution.from_dict(data["cost"]),
            tuple(SiteUse(**site) for site in data["sites"]),
            tuple(Loss(**loss) for loss in data["losses"]),
            {str(rule): int(draws) for rule, draws in dict(data.get("missed_rules", {})).items()},
        )


@dataclass(frozen=True, eq=False, repr=False)
class StressTest:
    """The chosen layout (`fuzzy`) and the one for the most likely values alone (`crisp`).

    With no plan to test, `found` is false and `reason` says why. `samples` counts the draws that
    were made; `complete` is false if the time ran out before all the work was done.
    """

    status: PlanStatus
    samples: int
    seed: int
    correlation: float
    fuzzy: Outcome | None = None
    crisp: Outcome | None = None
    complete: bool = False
    seconds: float = 0.0
    reason: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def found(self) -> bool:
        return self.fuzzy is not None

    @property
    def plans(self) -> tuple[Plan, ...]:
        return tuple(outcome.plan for outcome in (self.fuzzy, self.crisp) if outcome)

    def missed_rule_notes(self) -> list[str]:
        """A note for each rule that the chosen layout could not keep in some draws."""
        missed = sorted(self.fuzzy.missed.items()) if self.fuzzy else []
        return [f"{rule}: not kept in {n:,} of the {self.samples:,} draws." for rule, n in missed]

    def __repr__(self) -> str:
        if self.fuzzy is None:
            return f"<StressTest: {self.status}. {self.reason}>"
        return f"<StressTest: short in {self.fuzzy.short_share:.1%} of {self.samples:,} draws>"

    def to_dict(self) -> dict[str, Any]:
        """What `fuzzyloc stress --json` prints."""
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in _PLAIN},
            "fuzzy": self.fuzzy and self.fuzzy.to_dict(),
            "crisp": self.crisp and self.crisp.to_dict(),
            "notes": list(self.notes),
            **({} if self.found else {"reason": self.reason}),
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> StressTest:
        """Undo `to_dict`, given the instance and the settings that `stress` was given."""
        fuzzy, crisp = data["fuzzy"], data["crisp"]
        if fuzzy and "missed_rules" not in fuzzy:  # release 2 told of them only in its notes
            told = filter(None, map(_MISSED_NOTE.fullmatch, data["notes"]))
            fuzzy = {**fuzzy, "missed_rules": {m[1]: int(m[2].replace(",", "")) for m in told}}
        return StressTest(
            **{name: data[name] for name in _PLAIN},
            fuzzy=fuzzy and Outcome.from_dict(fuzzy, instance, settings),
            crisp=crisp and Outcome.from_dict(crisp, instance, most_likely_only(settings)),
            reason=data.get("reason"),
            notes=tuple(data["notes"]),
        )


_MISSED_NOTE = re.compile(r"(.+): not kept in ([\d,]+) of the [\d,]+ draws\.")
_PLAIN = ("status", "samples", "seed", "correlation", "complete", "seconds")


def most_likely_only(settings: Settings) -> Settings:
    """The settings of a planner who ignores the uncertainty."""
    return settings.changed(crisp=True, robust=False, rank=None)
