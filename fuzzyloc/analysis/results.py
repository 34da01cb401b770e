"""What a trade-off and a stress test found, and their JSON forms.

Nothing here solves anything, so a saved result can be opened and shown without a solver.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from fuzzyloc.analysis.options import Over
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import FORMAT, Plan, PlanStatus
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import Level, Message, as_messages

# The key of a plan's level in the JSON of a trade-off. One over the corners has no levels.
_LEVEL_KEYS = {"sites": "max_sites", "overload": "overload"}
# The attributes of a stress test that go into its JSON as they are.
_PLAIN_STRESS_KEYS = ("status", "samples", "seed", "correlation", "complete", "seconds")


@dataclass(frozen=True, eq=False, repr=False)
class TradeOff:
    """Plans to choose between. With no plan at all, `found` is false and `reason` says why.

    Attributes:
        over: What is traded: the three cases, the number of sites, or overload.
        complete: Whether the list is proved: each plan is optimal, and none is missing.
        levels: For each plan, the sites allowed or the percent of overload. Empty over the corners.
        overload: The most overload that was allowed, in percent.
        always_open: Over the corners, once complete: the sites that no listed result can do
            without.
        never_open: Likewise, the sites that no listed layout opens.
        scenario_values: Over the corners: for each plan, the objective of a scenario that holds its
            layout, and so routes it by the user's own priority. None where that was not worked out.
    """

    over: Over
    plans: tuple[Plan, ...]
    complete: bool
    levels: tuple[float, ...] = ()
    overload: float | None = None
    always_open: tuple[str, ...] = ()
    never_open: tuple[str, ...] = ()
    seconds: float = 0.0
    reason: Message | None = None
    notes: tuple[Message, ...] = ()
    scenario_values: tuple[tuple[float, ...] | None, ...] = ()

    def __post_init__(self) -> None:
        _coerce_messages(self)

    @staticmethod
    def without_plans(over: Over, failed: Plan) -> TradeOff:
        """Return the trade-off of a scenario whose solve found no plan, with that one's reason."""
        proved = failed.status == "infeasible"
        return TradeOff(over, (), proved, reason=failed.reason, notes=failed.notes)

    @property
    def found(self) -> bool:
        """Whether there is at least one plan."""
        return any(plan.found for plan in self.plans)

    @property
    def status(self) -> PlanStatus:
        """The status of the whole list, in the words that a plan's has."""
        if not self.found:
            return "infeasible" if self.complete else "unknown"
        return "optimal" if self.complete and not self.plans[0].settings.anywhere else "feasible"

    @property
    def grades(self) -> tuple[float, ...]:
        """How far each level of overload satisfies the capacities, from 1 down to 0."""
        most = self.overload
        return tuple(round(1 - level / most, 12) for level in self.levels) if most else ()

    def as_scenario(self, index: int) -> tuple[float, ...] | None:
        """Return the objective of a plan's layout when routed by the user's priority, if known."""
        if not self.plans[index].efficient:
            return tuple(self.plans[index].values.tolist())
        return self.scenario_values[index] if self.scenario_values else None

    def __repr__(self) -> str:
        if not self.found:
            return f"<TradeOff: {self.status}. {self.reason}>"
        proved = "complete" if self.complete else "not complete"
        return f"<TradeOff over {self.over}: {len(self.plans)} plans, {proved}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `fuzzyloc tradeoff` prints as JSON."""
        result: dict[str, Any] = {
            "format": FORMAT,
            "over": self.over,
            "status": self.status,
            "complete": self.complete,
            "plans": [self._extra_keys(k) | plan.to_dict() for k, plan in enumerate(self.plans)],
            "seconds": self.seconds,
            "notes": list(map(str, self.notes)),
        }
        if self.over == "corners":
            result |= {"always_open": list(self.always_open), "never_open": list(self.never_open)}
        elif self.over == "overload":
            result["overload"] = self.overload
        return result | _reason_key(self)

    def _extra_keys(self, index: int) -> dict[str, Any]:
        """Return what the JSON says of one plan besides the plan's own keys."""
        if self.over == "overload":
            return {"overload": self.levels[index], "grade": self.grades[index]}
        if self.over == "sites":
            return {"max_sites": self.levels[index]}
        values = self.as_scenario(index)
        return {"objective_as_scenario": values and list(values)}

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> TradeOff:
        """Undo `to_dict`, given the instance and the settings that `tradeoff` was given."""
        solved, saved = adjusted(instance, settings), data["plans"]
        plans = [
            Plan.from_dict(
                plan, solved, settings.changed(max_sites=plan.get("max_sites", settings.max_sites))
            )
            for plan in saved
        ]
        if data["over"] == "corners":
            plans[1:] = [replace(plan, efficient=True) for plan in plans[1:]]
        level_key = _LEVEL_KEYS.get(data["over"])
        return TradeOff(
            over=data["over"],
            plans=tuple(plans),
            complete=data["complete"],
            levels=tuple(plan[level_key] for plan in saved) if level_key else (),
            overload=data.get("overload"),
            always_open=tuple(data.get("always_open", ())),
            never_open=tuple(data.get("never_open", ())),
            seconds=data["seconds"],
            reason=data.get("reason"),
            notes=tuple(data["notes"]),
            scenario_values=tuple(
                tuple(plan.get("objective_as_scenario") or ()) or None for plan in saved
            ),
        )


@dataclass(frozen=True, eq=False, repr=False)
class StressTest:
    """How two layouts fared in the same random draws.

    With no plan to test, `found` is false and `reason` says why.

    Attributes:
        status: That of the plan that was tested.
        samples: The number of draws that were made.
        fuzzy: The outcome of the chosen layout.
        crisp: That of the layout for the most likely values alone.
        complete: False if the time ran out before all the work was done.
    """

    status: PlanStatus
    samples: int
    seed: int
    correlation: float
    fuzzy: StressOutcome | None = None
    crisp: StressOutcome | None = None
    complete: bool = False
    seconds: float = 0.0
    reason: Message | None = None
    notes: tuple[Message, ...] = ()

    def __post_init__(self) -> None:
        _coerce_messages(self)

    @property
    def found(self) -> bool:
        """Whether there was a plan to test."""
        return self.fuzzy is not None

    @property
    def plans(self) -> tuple[Plan, ...]:
        """The plans that were tested, the chosen one first."""
        return tuple(outcome.plan for outcome in (self.fuzzy, self.crisp) if outcome)

    def missed_rule_notes(self) -> list[Message]:
        """Return a note for each rule that the chosen layout could not keep in some draws."""
        missed = sorted(self.fuzzy.missed.items()) if self.fuzzy else []
        return [_missed_rule_note(rule, draws, self.samples) for rule, draws in missed]

    def __repr__(self) -> str:
        if self.fuzzy is None:
            return f"<StressTest: {self.status}. {self.reason}>"
        return f"<StressTest: short in {self.fuzzy.short_share:.1%} of {self.samples:,} draws>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `fuzzyloc stress` prints as JSON."""
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in _PLAIN_STRESS_KEYS},
            "fuzzy": self.fuzzy and self.fuzzy.to_dict(),
            "crisp": self.crisp and self.crisp.to_dict(),
            "notes": list(map(str, self.notes)),
            **_reason_key(self),
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> StressTest:
        """Undo `to_dict`, given the instance and the settings that `stress` was given."""
        fuzzy, crisp = data["fuzzy"], data["crisp"]
        return StressTest(
            **{name: data[name] for name in _PLAIN_STRESS_KEYS},
            fuzzy=fuzzy and StressOutcome.from_dict(fuzzy, instance, settings),
            crisp=crisp and StressOutcome.from_dict(crisp, instance, most_likely_only(settings)),
            reason=data.get("reason"),
            notes=as_messages(data["notes"]),
        )


@dataclass(frozen=True, eq=False)
class StressOutcome:
    """How one layout fared in a stress test. Unmet demand is a share of its own draw's demand.

    Attributes:
        short_share: The share of the draws in which some demand goes unmet.
        worst_unmet: The unmet demand when high demand meets low capacity.
        unmet: How the unmet demand varies over the draws.
        cost: How the total cost does.
        sites: The use of each open site. Those that fill most often come first.
        losses: The effect of losing each open site, the gravest first.
        missed: By the title of each rule on flows, the draws in which it could not be kept.
    """

    plan: Plan
    short_share: float
    worst_unmet: float
    unmet: Distribution
    cost: Distribution
    sites: tuple[SiteUse, ...]
    losses: tuple[Loss, ...]
    missed: Mapping[str, int] = field(default_factory=dict)

    @property
    def open(self) -> list[str]:
        """The ids of the open sites."""
        return self.plan.open

    @property
    def unmet_when_short(self) -> float:
        """The mean unmet demand over just those draws that fall short."""
        return self.unmet.mean / self.short_share if self.short_share else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Return the outcome as plain data for JSON."""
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
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> StressOutcome:
        """Undo `to_dict`, given the instance as it was loaded and the plan's settings."""
        return StressOutcome(
            Plan.from_dict(data["plan"], adjusted(instance, settings), settings),
            data["short_share"],
            data["worst_unmet"],
            Distribution.from_dict(data["unmet"]),
            Distribution.from_dict(data["cost"]),
            tuple(SiteUse(**site) for site in data["sites"]),
            tuple(Loss(**loss) for loss in data["losses"]),
            {str(rule): int(draws) for rule, draws in dict(data.get("missed_rules", {})).items()},
        )


@dataclass(frozen=True)
class Distribution:
    """How a figure varies over the draws. `percentiles[p]` is the p-th, from 0 to 100."""

    mean: float
    percentiles: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the distribution as plain data for JSON, with three percentiles also by name."""
        named = {f"p{p}": self.percentiles[p] for p in (5, 50, 95)}
        return {**named, "mean": self.mean, "percentiles": list(self.percentiles)}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Distribution:
        """Undo `to_dict`."""
        return Distribution(data["mean"], tuple(data["percentiles"]))


@dataclass(frozen=True)
class SiteUse:
    """How busy one site is over the draws. Both numbers are 0 if its capacity is unlimited.

    Attributes:
        full_share: The share of the draws that fill it.
        mean_use: The mean of its load over its capacity.
    """

    site: str
    full_share: float
    mean_use: float


@dataclass(frozen=True)
class Loss:
    """What happens when one open site is lost.

    Attributes:
        unmet: The share of demand that goes unmet in the most likely case.
        worst_unmet: That share when high demand meets low capacity.
        cost_change: How much more it costs to serve the rest, in the most likely case. Both sides
            of it deliver the same, so that lost demand is never a saving.
    """

    site: str
    unmet: float
    worst_unmet: float
    cost_change: float


def most_likely_only(settings: Settings) -> Settings:
    """Return the settings changed to plan for the most likely values alone."""
    return settings.changed(crisp=True, robust=False, rank=None)


def _coerce_messages(result: TradeOff | StressTest) -> None:
    """Turn a result's notes and reason into messages, where they were given as plain strings."""
    object.__setattr__(result, "notes", as_messages(result.notes))
    if result.reason is not None:
        object.__setattr__(result, "reason", Message.of(result.reason, Level.ERROR))


def _reason_key(result: TradeOff | StressTest) -> dict[str, str | None]:
    """Return the JSON's `reason`, which only a result without plans has."""
    if result.found:
        return {}
    return {"reason": None if result.reason is None else str(result.reason)}


def _missed_rule_note(rule: str, draws: int, samples: int) -> Message:
    """Return the note that a rule could not be kept in some of the draws."""
    finding = "{rule}: not kept in {draws:,} of the {samples:,} draws."
    return Message.note("rule-missed-in-draws", finding, rule=rule, draws=draws, samples=samples)
