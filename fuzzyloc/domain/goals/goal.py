"""What every goal says about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import TYPE_CHECKING

from fuzzyloc.arrays import Floats

if TYPE_CHECKING:
    from fuzzyloc.domain.instance import Instance
    from fuzzyloc.domain.plan import Plan
    from fuzzyloc.domain.settings import Settings


class Kind(Enum):
    """How the flows enter a goal, which is all that a method needs to know."""

    SUM = auto()
    WORST_CUSTOMER = auto()
    WORST_LINK = auto()
    SITES_ONLY = auto()


class Goal(ABC):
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
    def values(self, plan: Plan) -> Floats:
        """In each corner, from the plan's figures."""

    def counts_sites(self, instance: Instance, settings: Settings) -> bool:
        """Whether each open site counts as 1, in place of its fixed cost."""
        return False
