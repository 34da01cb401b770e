"""What a planner may want to know, and the options that ask it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyloc.domain.goals import CENTER, COVER, MAX_COVER, RADIUS, TOTAL, Goal
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.studies import example_studies
from fuzzyloc.studies.study import Study


@dataclass(frozen=True)
class Purpose:
    goal: Goal
    # Limits that the question cannot do without, and other options that its answer hangs on.
    needs: tuple[str, ...] = ()
    asks: tuple[str, ...] = ()

    def limits(self, instance: Instance) -> tuple[str, ...]:
        """The options that it cannot do without, for these data."""
        return tuple(reach_option(instance) if n == "max_distance" else n for n in self.needs)

    def options(self, instance: Instance, settings: Settings) -> dict[str, Any]:
        """A limit that it needs starts at a likely value. Those of other questions are lifted."""
        likely = {
            "max_sites": min(3, len(instance.sites)),
            reach_option(instance): _reach(instance),
        }
        limits = {name: getattr(settings, name) or likely[name] for name in self.limits(instance)}
        priced = {} if self.goal.counts_own_cost else {"shortage_cost": None}
        return {"objective": self.goal.name, **dict.fromkeys(likely), **limits, **priced}


PURPOSES = {
    "Which network costs least?": Purpose(TOTAL, (), ("rate", "setup_cost", "currency")),
    "Where should a given number of sites go?": Purpose(TOTAL, ("max_sites",), ("anywhere",)),
    "How few sites keep everyone within reach?": Purpose(COVER, ("max_distance",)),
    "How much demand can a few sites reach?": Purpose(MAX_COVER, ("max_sites", "max_distance")),
    "How short can the longest trip be?": Purpose(RADIUS, ("max_sites",)),
    "Which network is fairest to the dearest customer?": Purpose(
        CENTER, (), ("rate", "setup_cost", "currency")
    ),
}


def undecided(study: Study) -> bool:
    """Whether it is the user's own, and nothing has been asked of it yet."""
    return not example_studies.is_example(study) and not any(v.results for v in study.scenarios)


def reach_option(instance: Instance | None) -> str:
    """The limit that a goal about reach asks for: minutes, if the lanes give only times."""
    return "max_time" if instance and instance.distance_is == "time" else "max_distance"


def _reach(instance: Instance) -> float:
    """A round distance, short beside the map, within which every customer has some site."""
    distance = instance.minutes() if instance.distance_is == "time" else instance.distances(MODE)
    nearest, sample = distance.min(axis=1), distance[:: len(distance) // 200 + 1]
    known = sample[np.isfinite(sample)]
    usual = np.quantile(known, 0.2) if len(known) else 0
    reach = max(nearest[np.isfinite(nearest)].max(initial=0), usual) or 1.0
    step = 10 ** np.floor(np.log10(reach)) / 2
    return float(f"{np.ceil(reach / step) * step:.3g}")
