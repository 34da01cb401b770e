"""What a rule is: everything that the rest of the program may ask of one.

A rule tells the model what it adds (`links`, `site_rows`, `flow_rows`), checks a finished plan
(`faults`), describes itself (`sentence`), helps to explain why there is no plan (`layout_causes`,
`demand_causes`, `easings`), and says what it means for new sites (`greenfield_terms`).

Everything here is in the user's units. A facility is a site in one size.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import typed
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.rules.rows import FlowRows, SiteRows

InstanceAndSettings = tuple[Instance, Settings]

# The share by which a sum of floats may pass a limit and still keep it. The models allow as much.
ROUNDING = 1e-12


class Rule(ABC):
    """One thing that a plan must keep. A rule holds no data: it reads the instance and settings.

    Only `in_force` and `waived` are called for a rule that is not in force.

    Attributes:
        title: Its name for a planner.
        options: The fields of `Settings` that state it; none if only the tables do.
    """

    title: str
    options: tuple[str, ...] = ()

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        """Tell whether the rule applies. By default it does if one of its options is given."""
        values = (getattr(settings, name) for name in self.options)
        return any(value is not None and value is not False and value != () for value in values)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        """Return an error, with the way out, if the rule has no meaning for these data."""
        return None

    def links(self, instance: Instance, settings: Settings) -> Mask | None:
        """Return the links that the rule allows, customer x site, or None if it forbids none."""
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterable[SiteRows]:
        """Return the rows that the rule puts on the open sites."""
        return ()

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterable[FlowRows]:
        """Return the rows that the rule puts on the flows."""
        return ()

    @abstractmethod
    def faults(self, plan: Plan) -> Iterable[str]:
        """Return a sentence for each way in which a plan breaks the rule.

        This is the check of the model, so it reads the plan alone and never the rule's rows.
        """

    @abstractmethod
    def sentence(self, instance: Instance, settings: Settings) -> str:
        """Return the rule as a sentence for the assumptions; empty if it goes without saying."""

    def layout_causes(self, instance: Instance, settings: Settings) -> Iterable[Message]:
        """Return what arithmetic alone proves against every layout, whatever the demand.

        A cause must be certain, since a scenario that has one is not searched.
        """
        return ()

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterable[Message]:
        """Return what arithmetic alone proves against serving all demand.

        This is asked only where all demand must be served, and a cause must again be certain.
        `usable` is customer x site: the links that all the rules leave, to sites that may open.
        """
        return ()

    def easings(self, instance: Instance, settings: Settings) -> Iterable[Easing]:
        """Return the ways to loosen the rule, which the diagnosis tries when there is no plan."""
        return ()

    def waived(self, instance: Instance) -> Instance:
        """Return the instance without what its tables state of this rule.

        Today's network is routed on the result, since no rule binds it. A rule that only options
        state has nothing to remove, and nor has one that states a fact, such as a capacity.
        """
        return instance

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms | None:
        """Return what the rule means for new sites that may lie anywhere.

        `GreenfieldTerms()` says that it has no bearing on where they go. None, the default,
        refuses such a study. The instance's last site stands for any new one, and `lacks` has not
        been asked yet.
        """
        return None


@dataclass(frozen=True, eq=False)
class GreenfieldTerms:
    """What rules ask of sites that may lie anywhere, as far as the search for points must know.

    The solver keeps every rule in any case, but only on the points that it is offered. These terms
    steer the search to points on which it can keep them cheaply. The defaults ask nothing.

    Attributes:
        fewest_sites: The least number of open sites, new or not.
        most_sites: The greatest number of them.
        budget: The most that their fixed costs may come to in the high case.
        reach: How far a customer may be from its site: one distance, or one for each customer.
        service_distances: Distances within which some share of the demand must be served.
        backups: How many further open sites each customer must have within its reach.
        spacing: The least straight line between two open sites, with no detour factor.
        needs_spare_points: Whether the best points for "each customer at its best site" may break
            the rule in some other way, as they may a capacity. The solver then gets more of them.
    """

    fewest_sites: int = 0
    most_sites: float = math.inf
    budget: float = math.inf
    reach: float | Floats = math.inf
    service_distances: tuple[float, ...] = ()
    backups: int = 0
    spacing: float = 0.0
    needs_spare_points: bool = False

    def combined_with(self, other: GreenfieldTerms) -> GreenfieldTerms:
        """Return the terms that keep both these and the others."""
        return GreenfieldTerms(
            fewest_sites=max(self.fewest_sites, other.fewest_sites),
            most_sites=min(self.most_sites, other.most_sites),
            budget=min(self.budget, other.budget),
            reach=np.minimum(self.reach, other.reach),
            service_distances=(*self.service_distances, *other.service_distances),
            backups=max(self.backups, other.backups),
            spacing=max(self.spacing, other.spacing),
            needs_spare_points=self.needs_spare_points or other.needs_spare_points,
        )

    def reach_by_customer(self, instance: Instance) -> Floats:
        """Return `reach` with an entry for each of the instance's customers."""
        return np.full(len(instance.customers), self.reach, dtype=float)


@dataclass(frozen=True, eq=False)
class Easing:
    """One way to loosen a rule: a level that can move, in steps, until the rule binds no more.

    Attributes:
        obstacle: The rule as it stands, worded to follow "No plan keeps".
        now: The level as it stands.
        lifted: The level at which the rule forbids nothing. It may be above or below `now`.
        step: The finest change that is worth advising.
        apply: Returns a scenario with the rule at a given level.
        advice: Returns the instruction for a level, worded to follow "To get a plan,".
        kept_by: Returns the tightest level that a plan keeps, where that is easy to say. It
            shortens the search.
        is_switch: Whether the rule can only be on (0) or off (1).
        adds_capacity: Whether it adds capacity everywhere, which a model may place better.
    """

    obstacle: Phrase
    now: float
    lifted: float
    step: float
    apply: Callable[[Instance, Settings, float], InstanceAndSettings]
    advice: Callable[[float], Phrase]
    kept_by: Callable[[Plan], float] | None = None
    is_switch: bool = False
    adds_capacity: bool = False

    @staticmethod
    def of_option(
        name: str,
        now: float,
        lifted: float,
        step: float,
        kept_by: Callable[[Plan], float] | None = None,
    ) -> Easing:
        """Return the easing that raises or lowers an option whose value is one number."""
        template = "raise {option} to {level}" if lifted > now else "lower {option} to {level}"
        return Easing(
            Phrase("{option}", option=Option(name, typed(now))),
            now,
            lifted,
            step,
            lambda instance, settings, level: (instance, settings.changed(**{name: level})),
            lambda level: Phrase(template, option=Option(name), level=typed(level)),
            kept_by,
        )

    @staticmethod
    def switch(
        obstacle: Phrase, advice: Phrase, lift: Callable[[Instance, Settings], InstanceAndSettings]
    ) -> Easing:
        """Return the easing that drops a rule altogether, which `lift` does to a scenario."""

        def apply(instance: Instance, settings: Settings, level: float) -> InstanceAndSettings:
            return lift(instance, settings) if level else (instance, settings)

        return Easing(obstacle, 0, 1, 1, apply, lambda _: advice, is_switch=True)

    @staticmethod
    def dropping(name: str, why: str) -> Easing:
        """Return the easing that turns a yes-or-no option off. `why` ends the advice."""
        return Easing.switch(
            Phrase("{option}", option=Option(name)),
            Phrase("drop {option}, {why}", option=Option(name), why=why),
            lambda instance, settings: (instance, settings.changed(**{name: False})),
        )


def step_for(value: float) -> float:
    """Return the step for easing a value of this size: 0.01, or its third digit if below 1."""
    return 0.01 if value >= 1 or value <= 0 else float(10 ** (np.floor(np.log10(value)) - 2))
