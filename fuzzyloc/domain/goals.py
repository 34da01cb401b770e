"""The goals that a plan can be optimised for.

Other code asks a goal what it counts, never what it is called. A goal's value is computed here
from a plan's figures, independently of the model that found the plan.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.figures import Figures
from fuzzyloc.domain.instance import Instance


class Kind(Enum):
    """How the flows enter a goal, which is all that a method needs to know."""

    SUM = auto()
    WORST_CUSTOMER = auto()
    WORST_LINK = auto()
    SITES_ONLY = auto()


class Goal(ABC):
    """What a goal counts, and how a planner reads it."""

    name: str
    kind: Kind
    # In a planner's words: as a choice, explained, and as the label of its value.
    title: str
    help: str
    measure: str
    # Whether it counts set-up and closing costs. If not, the tie-break does.
    counts_fixed = True
    # Whether it counts what a customer costs: transport, handling and unmet demand.
    counts_own_cost = False
    # Whether its value is the demand served, which may then be less than all.
    maximises = False
    # Whether it is about a distance or time limit, and whether it cannot do without one.
    uses_reach = False
    needs_reach = False

    @abstractmethod
    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        """The goal's value in each corner, with fixed costs counted `setup_weight` times."""

    def counts_sites(self, instance: Instance, setup_weight: float) -> bool:
        """Whether each open site counts as 1, in place of its fixed cost."""
        return False


class Center(Goal):
    """The fuzzy capacitated center problem of Arana-Jiménez and Blanco, Section 5."""

    name = "center"
    kind = Kind.WORST_CUSTOMER
    title = "Protect the worst-off customer"
    help = "The least sum of the dearest customer's transport cost and the fixed costs."
    measure = "Worst customer + fixed costs"
    counts_own_cost = True

    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        return figures.worst_cost + setup_weight * figures.fixed_cost


class Total(Goal):
    """Fixed-charge location, and the p-median."""

    name = "total"
    kind = Kind.SUM
    title = "Lowest total cost"
    help = "The least sum of all costs: transport, fixed costs and any others."
    measure = "Total cost"
    counts_own_cost = True

    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        return figures.allocation_cost + setup_weight * figures.fixed_cost


class Radius(Goal):
    """The p-center problem."""

    name = "radius"
    kind = Kind.WORST_LINK
    title = "Shortest longest trip"
    help = "The least cost per unit on the dearest lane in use, whatever the demand."
    measure = "Cost per unit of the dearest delivery"
    counts_fixed = False

    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        return figures.dearest_link


class Cover(Goal):
    """Location set covering. Where sites cost nothing, it takes the fewest."""

    name = "cover"
    kind = Kind.SITES_ONLY
    title = "Everyone within reach"
    help = "The least fixed cost, or the fewest sites, with everyone within the limit."
    measure = "Fixed cost"
    uses_reach = True
    needs_reach = True

    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        if self.counts_sites(instance, setup_weight):
            return np.full(3, float(figures.open_sites))
        return setup_weight * figures.fixed_cost

    def counts_sites(self, instance: Instance, setup_weight: float) -> bool:
        sites = instance.sites
        setup = sites.facilities.setup_cost[:, ~sites.excluded[sites.facilities.site]]
        return not (setup_weight and (setup.any() or sites.closing_cost.any()))


class MaxCover(Goal):
    """Maximal covering. With no limit on distance, it shares out a short supply."""

    name = "max-cover"
    kind = Kind.SUM
    title = "Most demand within reach"
    help = "The most demand served within the limit on distance or time."
    measure = "Demand served"
    counts_fixed = False
    maximises = True
    uses_reach = True

    def values(self, instance: Instance, figures: Figures, setup_weight: float) -> Floats:
        return figures.served


CENTER, TOTAL, RADIUS, COVER, MAX_COVER = Center(), Total(), Radius(), Cover(), MaxCover()
GOALS: Mapping[str, Goal] = MappingProxyType(
    {goal.name: goal for goal in (CENTER, TOTAL, RADIUS, COVER, MAX_COVER)}
)
