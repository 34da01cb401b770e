"""Why there is no plan, in the user's terms, and what would admit one."""

from contextlib import suppress

from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import joined
from fuzzyloc.planning.diagnosis.causes import evident_causes, searched_cause
from fuzzyloc.planning.diagnosis.remedies import Remedies, Remedy
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

_MOST_SECONDS = 30.0


def explain(instance: Instance, settings: Settings, solver: Solver, clock: Clock) -> str:
    """For a scenario that is proved to have no plan. Each remedy is one that a solve confirmed."""
    clock, solved = clock.within(_MOST_SECONDS), adjusted(instance, settings)
    remedies = Remedies(instance, settings, solver, clock)
    found, cause = remedies.all(), " ".join(evident_causes(solved, settings))
    if not cause:
        cause = "No plan keeps all the rules together."
        with suppress(OutOfTime):
            obstacles = [name for remedy in found for name in remedy.obstacles]
            brief = clock.within(clock.left / 2)
            cause = searched_cause(solved, settings, list(dict.fromkeys(obstacles)), solver, brief)
    if not found:
        rules = joined(remedies.obstacles, 12)
        return (
            f"{cause} There was no time to confirm a remedy, so this may be only the first "
            f"obstacle. The others could be {rules}. A longer --time-limit may tell."
        )
    return " ".join([cause, *(_sentence(remedy, first=not k) for k, remedy in enumerate(found))])


def _sentence(remedy: Remedy, *, first: bool) -> str:
    advice = joined(remedy.advice, len(remedy.advice))
    if len(remedy.advice) > 1:
        advice = f"make these changes together: {advice}"
    return f"To get a plan, {advice}." if first else f"Or {advice}."


__all__ = ["evident_causes", "explain"]
