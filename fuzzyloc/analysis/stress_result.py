"""What a stress test found, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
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
    the change in the most likely case's allocation cost."""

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
        return StressTest(
            **{name: data[name] for name in _PLAIN},
            fuzzy=fuzzy and Outcome.from_dict(fuzzy, instance, settings),
            crisp=crisp and Outcome.from_dict(crisp, instance, most_likely_only(settings)),
            reason=data.get("reason"),
            notes=tuple(data["notes"]),
        )


_PLAIN = ("status", "samples", "seed", "correlation", "complete", "seconds")


def most_likely_only(settings: Settings) -> Settings:
    """The settings of a planner who ignores the uncertainty."""
    return settings.changed(crisp=True, robust=False, rank=None)
