"""What a trade-off found, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fuzzyloc.analysis.options import Over
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import FORMAT, Plan, PlanStatus
from fuzzyloc.domain.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class TradeOff:
    """Plans to choose between. `complete` means proved: each is optimal, and none is missing.

    With no plan at all, `found` is false and `reason` says why.
    """

    over: Over
    plans: tuple[Plan, ...]
    complete: bool
    # For each plan, the sites allowed or the percent of overload. Empty over the corners.
    levels: tuple[float, ...] = ()
    # The most overload that was allowed, in percent.
    overload: float | None = None
    # Over the corners, once complete: the sites that no listed result can do without, and those
    # that no listed layout opens.
    always_open: tuple[str, ...] = ()
    never_open: tuple[str, ...] = ()
    seconds: float = 0.0
    reason: str | None = None
    notes: tuple[str, ...] = ()
    # Over the corners: for each plan, the objective of a scenario that holds its layout, and so
    # routes it by the user's own priority. None where that was not worked out.
    scenario_values: tuple[tuple[float, ...] | None, ...] = ()

    def as_scenario(self, index: int) -> tuple[float, ...] | None:
        """The objective of a scenario that holds this plan's layout; None if it is not known."""
        if not self.plans[index].efficient:
            return tuple(self.plans[index].values.tolist())
        return self.scenario_values[index] if self.scenario_values else None

    @property
    def found(self) -> bool:
        return any(plan.found for plan in self.plans)

    @property
    def status(self) -> PlanStatus:
        if self.found:
            return (
                "optimal" if self.complete and not self.plans[0].settings.anywhere else "feasible"
            )
        return "infeasible" if self.complete else "unknown"

    @property
    def grades(self) -> tuple[float, ...]:
        """How far each level of overload satisfies the capacities, from 1 down to 0."""
        most = self.overload
        return tuple(round(1 - level / most, 12) for level in self.levels) if most else ()

    def __repr__(self) -> str:
        if not self.found:
            return f"<TradeOff: {self.status}. {self.reason}>"
        proved = "complete" if self.complete else "not complete"
        return f"<TradeOff over {self.over}: {len(self.plans)} plans, {proved}>"

    def to_dict(self) -> dict[str, Any]:
        """What `fuzzyloc tradeoff --json` prints."""
        result: dict[str, Any] = {
            "format": FORMAT,
            "over": self.over,
            "status": self.status,
            "complete": self.complete,
            "plans": [self._level(index) | plan.to_dict() for index, plan in enumerate(self.plans)],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }
        if self.over == "corners":
            result |= {"always_open": list(self.always_open), "never_open": list(self.never_open)}
        elif self.over == "overload":
            result["overload"] = self.overload
        return result if self.found else result | {"reason": self.reason}

    def _level(self, index: int) -> dict[str, Any]:
        if self.over == "overload":
            return {"overload": self.levels[index], "grade": self.grades[index]}
        if self.over == "sites":
            return {"max_sites": self.levels[index]}
        values = self.as_scenario(index)
        return {"objective_as_scenario": values and list(values)}

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> TradeOff:
        """Undo `to_dict`, given the instance and the settings that `tradeoff` was given."""
        solved, plans = adjusted(instance, settings), data["plans"]
        key = {"sites": "max_sites", "overload": "overload"}.get(data["over"])
        limits = (plan.get("max_sites", settings.max_sites) for plan in plans)
        restored = [
            Plan.from_dict(plan, solved, settings.changed(max_sites=limit))
            for plan, limit in zip(plans, limits, strict=True)
        ]
        if data["over"] == "corners":
            restored[1:] = [replace(plan, efficient=True) for plan in restored[1:]]
        return TradeOff(
            data["over"],
            tuple(restored),
            data["complete"],
            tuple(plan[key] for plan in plans if key),
            data.get("overload"),
            tuple(data.get("always_open", ())),
            tuple(data.get("never_open", ())),
            data["seconds"],
            data.get("reason"),
            tuple(data["notes"]),
            tuple(tuple(plan.get("objective_as_scenario") or ()) or None for plan in plans),
        )
