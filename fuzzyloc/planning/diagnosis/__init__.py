"""Why there is no plan, in the user's terms, and what would admit one."""

from contextlib import suppress

from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import joined
from fuzzyloc.errors import SolverError
from fuzzyloc.planning.diagnosis.causes import evident_causes, searched_cause
from fuzzyloc.planning.diagnosis.remedies import Remedies
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

_MOST_SECONDS = 30.0


def explain(instance: Instance, settings: Settings, solver: Solver, clock: Clock) -> str:
    """For a scenario that is proved to have no plan. Each remedy is one that a solve confirmed."""
    clock, solved = clock.within(_MOST_SECONDS), adjusted(instance, settings)
    remedies = Remedies(instance, settings, solver, clock)
    ways, cause = remedies.ways_out(), " ".join(evident_causes(solved, settings))
    if not cause:
        obstacles = dict.fromkeys(easing.obstacle for way in ways for easing in way.levels)
        rules = joined(list(obstacles), 12) or "all the rules"
        rules += " together" * (len(obstacles) != 1)
        cause = f"No plan keeps {rules}."
        with suppress(OutOfTime, SolverError):
            cause = searched_cause(solved, settings, rules, solver, clock.within(clock.left / 3))
    if not ways:
        rules = joined(remedies.obstacles, 12)
        return (
            f"{cause} There was no time to confirm a remedy, so this may be only the first "
            f"obstacle. The others could be {rules}. A longer --time-limit may tell."
        )
    found = enumerate(remedies.advice(ways))
    return " ".join([cause, *(_sentence(changes, first=not k) for k, changes in found)])


def _sentence(changes: list[str], *, first: bool) -> str:
    advice = joined(changes, len(changes))
    if len(changes) > 1:
        advice = f"make these changes together: {advice}"
    return f"To get a plan, {advice}." if first else f"Or {advice}."


__all__ = ["evident_causes", "explain"]
