"""What every analysis needs: one clock and one progress line for many solves, and their values.

The analyses compare plans by theta, the three values as the planner minimises them. That is the
objective, or minus the objective under a goal that maximises.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import Message, Option
from fuzzyloc.planning import solve
from fuzzyloc.solvers.clock import Clock

Listener = Callable[[Progress], None]

# A time limit must be above 0, even when no time is left.
_LEAST_SECONDS = 1e-3


@dataclass(frozen=True, eq=False)
class Run:
    """The instance as it was loaded, the settings, the clock and the progress of one analysis.

    The one clock is for all of its solves.
    """

    instance: Instance
    settings: Settings
    clock: Clock
    progress: Listener | None

    def say(self, step: str) -> None:
        """Tell the user that a step has begun."""
        if self.progress:
            self.progress(Progress(step, self.clock.elapsed))

    def listener(self, step: str) -> Listener | None:
        """Announce a step, and return a listener that shows one solve's progress as that step's."""
        self.say(step)
        if (progress := self.progress) is None:
            return None

        def listen(inner: Progress) -> None:
            shown = inner.step if inner.explains_wait else step
            progress(replace(inner, step=shown, seconds=self.clock.elapsed))

        return listen

    def clock_for(self, share: float) -> Clock:
        """Return a clock with this share of the time that is left."""
        return self.clock.within(share * self.clock.left)

    def time_limited(self, settings: Settings, share: float) -> Settings:
        """Return the settings with this share of the time that is left as their limit."""
        return settings.changed(time_limit=max(share * self.clock.left, _LEAST_SECONDS))

    def solve(self, settings: Settings, step: str, share: float, *, retry: bool = True) -> Plan:
        """Solve the instance under these settings, in a share of the time that is left.

        With `retry`, a solve that ends with neither a plan nor a proof gets all the rest.
        """
        for part in (share, 1.0) if retry else (share,):
            limited = self.time_limited(settings, part)
            plan = solve(self.instance, limited, progress=self.listener(step), stop=self.clock.stop)
            if plan.status != "unknown" or self.clock.expired:
                break
        return replace(plan, settings=settings)


def out_of_time_note(code: str, finding: str, **values: object) -> Message:
    """Return a note on work that the time limit cut short, with the advice to raise that."""
    return Message.note(code, finding, "Raise {limit}.", limit=Option("time_limit"), **values)


def theta_of(plan: Plan) -> Floats:
    """Return a plan's objective in each of the three cases, negated if the goal maximises."""
    return -plan.values if plan.goal.maximises else plan.values


def first_bound(plan: Plan) -> float | None:
    """Return the bound on a plan's first stage, negated if the goal maximises, or None."""
    if not plan.stages or (bound := plan.stages[0].bound) is None:
        return None
    return -bound if plan.goal.maximises else bound


def with_built_sizes(instance: Instance, plan: Plan) -> Instance:
    """Return the instance with each site in the size that the plan builds."""
    return replace(instance, sites=instance.sites.built(dict(enumerate(plan.instance.sites.size))))
