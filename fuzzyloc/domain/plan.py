"""The answer to one scenario, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fuzzyloc.arrays import Floats, Mask, freeze
from fuzzyloc.domain.figures import Figures, measure
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.goals import Goal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach, Travel
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, Triangular
from fuzzyloc.messages import Level, Message, as_messages

FORMAT = 1  # of the JSON
PlanStatus = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Stage:
    """One step of the ordered optimisation: the value reached, and the best that is possible.

    `corner` is the case that it optimises, or "rank" for a weighted sum of the three. `bound` is
    None if the stage was not searched.
    """

    corner: str
    value: float
    bound: float | None

    @property
    def gap(self) -> float | None:
        """The share of the value that a better plan could still gain."""
        if self.bound is None:
            return None
        return abs(self.value - self.bound) / (max(abs(self.value), abs(self.bound)) or 1)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Which sites open and what each sends. With no plan, `found` is false and `reason` says why.

    `instance` is the one that was solved, with the scenario's what-ifs applied and each open site
    in the size that is built.
    """

    instance: Instance
    settings: Settings
    status: PlanStatus
    layout: Mask
    flows: Flows = field(default_factory=Flows.none)
    stages: tuple[Stage, ...] = ()
    solver: str = ""
    # "direct", "decomposed", or "today" for the network as it is run now.
    method: str = ""
    seconds: float = 0.0
    reason: Message | None = None
    notes: tuple[Message, ...] = ()
    # A point of a trade-off: its stages hold only among the plans no worse in any corner.
    efficient: bool = False
    inbound: Inbound = field(default_factory=Inbound.none)

    def __post_init__(self) -> None:
        freeze(self, bool, "layout")
        object.__setattr__(self, "notes", as_messages(self.notes))
        if self.reason is not None:
            object.__setattr__(self, "reason", Message.of(self.reason, Level.ERROR))

    @property
    def found(self) -> bool:
        """Whether there is a plan, proved best or not."""
        return self.status in ("optimal", "feasible")

    @property
    def open(self) -> list[str]:
        """The ids of the open sites, in the order of the site table."""
        return [self.instance.sites.ids[site] for site in np.flatnonzero(self.layout)]

    @cached_property
    def figures(self) -> Figures:
        """Its costs, loads and distances, worked out from the instance and the flows."""
        return measure(self.instance, self.layout, self.flows, self.inbound)

    @cached_property
    def travel(self) -> Travel:
        """How far all demand is from the open sites, counting what is left out."""
        return Travel(
            self.instance, self.layout, self.flows, self.figures, self.reach, self.is_today
        )

    @property
    def reach(self) -> Reach:
        """The limits on distance and time under which the plan was made."""
        return Reach.of(self.instance, self.settings)

    @property
    def is_today(self) -> bool:
        """Whether this is today's network as it is run, and not a recommendation."""
        return self.method == "today"

    @property
    def objective(self) -> Triangular | None:
        """The value of the goal, computed from the flows; None when there is no plan."""
        return _triangle(self.values) if self.found else None

    @property
    def allocation_cost(self) -> Triangular | None:
        """The costs that depend on the flows; None when there is no plan."""
        return _triangle(self.figures.allocation_cost) if self.found else None

    @property
    def values(self) -> Floats:
        """The objective as an array over the corners."""
        return self.goal.values(self.instance, self.figures, self.settings.setup_weight)

    @property
    def goal(self) -> Goal:
        """What the plan was optimised for."""
        return self.settings.goal

    @property
    def sizes(self) -> dict[str, str]:
        """The size that is built, for each open site that has one."""
        sites = self.instance.sites
        return {sites.ids[j]: sites.size[j] for j in np.flatnonzero(self.layout) if sites.size[j]}

    @property
    def opens(self) -> Mask:
        """The sites that are open in the plan and not today."""
        return self.layout & ~self.instance.sites.open_today

    @property
    def stays(self) -> Mask:
        """The sites that are open both in the plan and today."""
        return self.layout & self.instance.sites.open_today

    @property
    def closes(self) -> Mask:
        """The sites that are open today and not in the plan."""
        return ~self.layout & self.instance.sites.open_today & self.found

    def __repr__(self) -> str:
        if not self.found:
            return f"<Plan: {self.status}. {self.reason}>"
        sites = f"{len(self.open)} of {len(self.layout)} sites open"
        return f"<Plan: {self.status}, {sites}, {self.settings.objective} {self.objective}>"

    def to_dict(self) -> dict[str, Any]:
        """What `fuzzyloc solve --json` prints."""
        customers, sites, flows = self.instance.customers, self.instance.sites, self.flows
        links = zip(flows.customer, flows.site, flows.amount.T.tolist(), strict=True)
        result = {
            "format": FORMAT,
            "status": self.status,
            "objective": self.objective and list(self.objective),
            "open": self.open,
            "allocation_cost": self.allocation_cost and list(self.allocation_cost),
            "flows": [
                {"customer": customers.ids[i], "site": sites.ids[j], "amount": amount}
                for i, j, amount in links
            ],
            "stages": [asdict(stage) for stage in self.stages],
            "solver": self.solver,
            "method": self.method,
            "seconds": self.seconds,
            "notes": list(map(str, self.notes)),
            "caveats": list(map(str, self.instance.caveats)),
        }
        if self.found:
            return result | self._reported()
        return result | {"reason": None if self.reason is None else str(self.reason)}

    def _reported(self) -> dict[str, Any]:
        """The keys of the JSON that only a plan that was found has."""
        figures, sites, inbound = self.figures, self.instance.sites, self.inbound
        sources = self.instance.sources.ids if self.instance.sources else ()
        lanes = zip(inbound.source, inbound.site, inbound.amount.T.tolist(), strict=True)
        points = sites.points[:, ::-1] if self.instance.geographic else sites.points
        totals = ("total_cost", "setup_cost", "worst_cost", "mean_distance", "greatest_distance")
        bands = zip(figures.bands.tolist(), figures.share_within.T.tolist(), strict=True)
        return {
            **{name: getattr(figures, name).tolist() for name in totals},
            "costs": {part: cost.tolist() for part, cost in figures.costs.items()},
            **{figure.key: values.tolist() for figure, values in figures.optional.items()},
            "sizes": self.sizes,
            "closed": [sites.ids[j] for j in np.flatnonzero(self.closes)],
            "places": {
                sites.ids[j]: points[j].tolist() for j in np.flatnonzero(self.layout & sites.placed)
            },
            "inbound": [
                {"source": sources[s], "site": sites.ids[j], "amount": amount}
                for s, j, amount in lanes
            ],
            "unserved": figures.unserved.sum(axis=1).tolist(),
            "distance_bands": [{"within": band, "share": share} for band, share in bands],
            "sites": [
                {
                    "site": site,
                    "load": figures.load[:, index].tolist(),
                    "use": figures.use[:, index].tolist(),
                    "overload": figures.overload[:, index].tolist(),
                }
                for site, index in zip(self.open, np.flatnonzero(self.layout), strict=True)
            ],
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance, settings: Settings) -> Plan:
        """Undo `to_dict`, given the instance that was solved and its settings."""
        customer = {name: index for index, name in enumerate(instance.customers.ids)}
        site = {name: index for index, name in enumerate(instance.sites.ids)}
        links, lanes = data["flows"], data.get("inbound", [])
        sources = instance.sources.ids if instance.sources else ()
        sizes = {site[name]: size for name, size in data.get("sizes", {}).items()}
        return Plan(
            replace(instance, sites=instance.sites.built(sizes)) if sizes else instance,
            settings,
            data["status"],
            np.isin(np.arange(len(site)), [site[name] for name in data["open"]]),
            Flows(
                np.array([customer[link["customer"]] for link in links]),
                np.array([site[link["site"]] for link in links]),
                np.array([link["amount"] for link in links]).reshape(-1, 3).T,
            ),
            tuple(Stage(**stage) for stage in data["stages"]),
            data["solver"],
            data["method"],
            data["seconds"],
            data.get("reason"),
            tuple(data["notes"]),
            inbound=Inbound(
                np.array([sources.index(lane["source"]) for lane in lanes]),
                np.array([site[lane["site"]] for lane in lanes]),
                np.array([lane["amount"] for lane in lanes]).reshape(-1, 3).T,
            ),
        )


@dataclass(frozen=True)
class Progress:
    """Where a long run stands. `step` is in a planner's words.

    `explains_wait` marks a step, such as compiling, that an outer run must show and not replace
    with its own.
    """

    step: str
    seconds: float
    value: float | None = None
    bound: float | None = None
    explains_wait: bool = False

    @property
    def gap(self) -> float | None:
        """The share of the value that a better plan could still gain, if both are known."""
        return None if self.value is None else Stage("", self.value, self.bound).gap


def stage_words(corner: str) -> str:
    """A stage's name as a planner reads it."""
    words = dict(zip(map(str, CORNERS), CORNER_WORDS, strict=True))
    return f"{words[corner]} case" if corner in words else "weighted cases"


def _triangle(values: Floats) -> Triangular:
    """Each case's own value. A fall in the last digits of a sum is rounding, and is levelled."""
    rising = np.maximum.accumulate(values)
    return Triangular.by_case(*np.where(rising - values <= 1e-9 * np.abs(rising), rising, values))
