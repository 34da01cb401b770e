"""One analysis under way: its settings, its one clock, and how it reports progress."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import COMPILING
from fuzzyloc.planning import solve
from fuzzyloc.solvers.clock import Clock

Listener = Callable[[Progress], None]


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    settings: Settings
    clock: Clock
    progress: Listener | None

    def say(self, step: str) -> None:
        if self.progress:
            self.progress(Progress(step, self.clock.elapsed))

    def listener(self, step: str) -> Listener | None:
        """Passes on the progress of one solve as that of this step."""
        self.say(step)
        if (progress := self.progress) is None:
            return None

        def listen(inner: Progress) -> None:
            shown = COMPILING if inner.step == COMPILING else step
            progress(replace(inner, step=shown, seconds=self.clock.elapsed))

        return listen

    def share(self, share: float) -> Clock:
        """A clock with this share of the time that is left."""
        return self.clock.within(share * self.clock.left)

    def solve(self, settings: Settings, step: str, share: float, *, again: bool = True) -> Plan:
        """An ordinary solve in a share of the time left; `again` in the rest if none is found."""
        for part in (share, 1.0) if again else (share,):
            limited = settings.changed(time_limit=max(part * self.clock.left, 1e-3))
            plan = solve(self.instance, limited, progress=self.listener(step), stop=self.clock.stop)
            if plan.status != "unknown" or self.clock.expired:
                break
        return replace(plan, settings=settings)
