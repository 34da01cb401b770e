"""What a rule is, and the three kinds of thing that it can add to a model.

Everything here is in the user's units. A facility is a site in one size.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import typed
from fuzzyloc.messages import flag
from fuzzyloc.rules.rows import FlowRows, SiteRows

InstanceAndSettings = tuple[Instance, Settings]


@dataclass(frozen=True, eq=False)
class Easing:
    """A way out: one number that can move, in steps, from `now` to where the rule is `lifted`."""

    obstacle: str  # the rule as it stands, such as "--max-sites 2"
    now: float
    lifted: float
    step: float
    apply: Callable[[Instance, Settings, float], InstanceAndSettings]
    advice: Callable[[float], str]  # an instruction, such as "raise --max-sites to 3"
    # The level that a plan keeps, where that is easy to say. It shortens the search.
    kept_by: Callable[[Plan], float] | None = None
    is_switch: bool = False
    # Whether it adds capacity everywhere, which a model may be able to place better.
    adds_capacity: bool = False

    @staticmethod
    def of_option(
        name: str,
        now: float,
        lifted: float,
        step: float,
        kept_by: Callable[[Plan], float] | None = None,
    ) -> Easing:
        verb = "raise" if lifted > now else "lower"
        return Easing(
            f"{flag(name)} {typed(now)}",
            now,
            lifted,
            step,
            lambda instance, settings, level: (instance, settings.changed(**{name: level})),
            lambda level: f"{verb} {flag(name)} to {typed(level)}",
            kept_by,
        )

    @staticmethod
    def switch(
        obstacle: str, advice: str, lift: Callable[[Instance, Settings], InstanceAndSettings]
    ) -> Easing:
        return Easing(
            obstacle,
            0,
            1,
            1,
            lambda instance, settings, level: (
                lift(instance, settings) if level else (instance, settings)
            ),
            lambda _: advice,
            is_switch=True,
        )


def step_for(value: float) -> float:
    """Hundredths, or three digits of a small number."""
    return 0.01 if value >= 1 or value <= 0 else float(10 ** (np.floor(np.log10(value)) - 2))


class Rule(ABC):
    title: str
    # The fields of `Settings` that state it; none if the tables do.
    options: tuple[str, ...] = ()

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        values = (getattr(settings, name) for name in self.options)
        return any(value is not None and value is not False and value != () for value in values)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        """Why it has no meaning for these data, with the way out."""
        return None

    def links(self, instance: Instance, settings: Settings) -> Mask | None:
        """Customer x site: the links that it leaves."""
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterable[SiteRows]:
        return ()

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterable[FlowRows]:
        return ()

    @abstractmethod
    def faults(self, plan: Plan) -> Iterable[str]:
        """How a plan breaks it, told from the plan alone and never through the rows above."""

    @abstractmethod
    def sentence(self, instance: Instance, settings: Settings) -> str:
        """For the assumptions; empty if it goes without saying."""

    def easings(self, instance: Instance, settings: Settings) -> Iterable[Easing]:
        return ()
