"""The objectives, one to a file. Other code asks a goal what it counts, never what it is called."""

from collections.abc import Mapping
from types import MappingProxyType

from fuzzyloc.domain.goals.center import Center
from fuzzyloc.domain.goals.cover import Cover
from fuzzyloc.domain.goals.goal import Goal, Kind
from fuzzyloc.domain.goals.max_cover import MaxCover
from fuzzyloc.domain.goals.radius import Radius
from fuzzyloc.domain.goals.total import Total

CENTER, TOTAL, RADIUS, COVER, MAX_COVER = Center(), Total(), Radius(), Cover(), MaxCover()
GOALS: Mapping[str, Goal] = MappingProxyType(
    {goal.name: goal for goal in (CENTER, TOTAL, RADIUS, COVER, MAX_COVER)}
)

__all__ = ["CENTER", "COVER", "GOALS", "MAX_COVER", "RADIUS", "TOTAL", "Goal", "Kind"]
