"""Solve on some points, move each open site to a better one, add those points, and solve again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.adjust import with_sites, without_stand_ins
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import NO_CHOICE
from fuzzyloc.planning.greenfield.candidates import Candidates
from fuzzyloc.planning.greenfield.ground import ground_of
from fuzzyloc.planning.greenfield.meaning import require_meaning
from fuzzyloc.planning.greenfield.relocation import better_points
from fuzzyloc.planning.greenfield.site_names import tidied
from fuzzyloc.planning.planner import OUT_OF_MEMORY
from fuzzyloc.planning.priorities import Priorities
from fuzzyloc.solvers.clock import Clock, Stop

Solve = Callable[..., Plan]
Listener = Callable[[Progress], None]

AMONG_THOSE_TRIED = (
    "The new sites were chosen among the candidates that the search tried, and are not proved the "
    "best of all points."
)
_MOST_MOVES, _MOST_ROUNDS = 12, 4
# A step that gains less than this share ends the search.
_WORTHWHILE = 1e-5
# A proof among some points is worth little more than a good plan. One solve may take this share of
# the time limit, or these seconds, and all so far half as much again. Past either, the remaining
# moves get one such spell between them.
_PATIENCE, _LEAST_SECONDS, _HURRIED_GAP = 1 / 30, 10.0, 1e-3


def solve_anywhere(
    instance: Instance,
    settings: Settings,
    solve: Solve,
    progress: Listener | None = None,
    stop: Stop | None = None,
    *,
    thorough: bool = True,
) -> Plan:
    """`solve` is the ordinary one. Unless `thorough`, it only looks for good points."""
    clock = Clock(settings.time_limit, stop)
    require_meaning(instance, settings)
    table = without_stand_ins(instance, settings)
    plan = tidied(_Search(table, settings, solve, clock, progress).best(thorough=thorough))
    if plan.found:
        # The last solve may have had no more points than a limit lets open.
        limited = settings.max_sites is not None or settings.budget is not None
        own = (note for note in plan.notes if not (limited and note.startswith(NO_CHOICE)))
        notes = (AMONG_THOSE_TRIED, *_free_lunch(plan), *own)
        plan = replace(plan, status="feasible", notes=notes)
    elif plan.status == "infeasible":
        plan = replace(plan, reason=f"No plan exists on the points that were tried. {plan.reason}")
    return replace(plan, settings=settings, seconds=clock.elapsed)


class _Search:
    def __init__(
        self,
        table: Instance,
        settings: Settings,
        solve: Solve,
        clock: Clock,
        progress: Listener | None,
    ) -> None:
        self._table, self._solve, self._clock, self._progress = table, solve, clock, progress
        self._settings = settings.changed(anywhere=False, today=False)
        self._ground, self._stages = ground_of(table), np.array(Priorities.of(settings).stages)
        self._customers = cKDTree(self._ground.vectors(table.customers.points))
        self._patience = max(_PATIENCE * settings.time_limit, _LEAST_SECONDS)
        self._whole, self._hurried = clock, False
        self._best_yet: Plan | None = None

    def best(self, *, thorough: bool) -> Plan:
        """Running out of memory is an error only while no round has found a plan."""
        try:
            return self._rounds(thorough=thorough)
        except MemoryError:
            if (plan := self._best_yet) is None:
                raise
        notes = dict.fromkeys((*plan.notes, OUT_OF_MEMORY))
        return replace(_without_bounds(plan), notes=tuple(notes))

    def _rounds(self, *, thorough: bool) -> Plan:
        clock = self._clock
        self._say("Looking for good places for new sites")
        effort = 1 if thorough else 0.15
        candidates = Candidates(self._table, self._settings, clock.within(clock.left / 2), effort)
        points = first = candidates.first()
        if not candidates.exact:
            points = np.vstack([first, candidates.others(first)])
        best = self._on(points)
        if not best.found and not clock.expired:
            best = self._on(candidates.last_resort(), share=1)
        if not best.found:
            return best
        best = self._moved(best)
        for left in range(_MOST_ROUNDS if thorough else 0, 0, -1):
            if clock.expired or self._hurried:
                break
            own = self._open(best)
            plan = self._on(np.vstack([own, candidates.others(own)]), share=0.5)
            if not plan.found or (gain := self._gain(plan, best)) < -_WORTHWHILE:
                break
            if gain < _WORTHWHILE or left == 1:
                return plan
            best = self._moved(plan)
        return _without_bounds(best)

    def _moved(self, best: Plan) -> Plan:
        """The old points are not offered again: a solver is slow to tell near twins apart."""
        for tie_break in (False,) if best.goal.kind is Kind.SUM else (False, True):
            for _ in range(_MOST_MOVES):
                if self._clock.expired or not len(
                    better := better_points(best, tie_break=tie_break)
                ):
                    return best
                plan = self._on(better)
                gain = self._gain(plan, best) if plan.found else -1
                best = plan if gain >= 0 else best
                if gain < (_HURRIED_GAP / 5 if self._hurried else _WORTHWHILE):
                    break
        return best

    def _open(self, plan: Plan) -> Floats:
        sites = plan.instance.sites
        own = sites.points[plan.layout & sites.placed]
        return self._ground.vectors(own if len(own) else sites.points[sites.placed][:1])

    def _on(self, vectors: Floats, *, share: float = 0.3) -> Plan:
        points, clock = self._ground.points(vectors), self._clock
        # A site that has moved onto a customer gets its very coordinates, so their distance is 0.
        gap, nearest = map(np.asarray, self._customers.query(vectors))
        at = gap <= 1e-12 * np.abs(vectors).max()
        points[at] = self._table.customers.points[nearest[at]]
        names = [f"new site {n}\u200b" for n in range(1, len(points) + 1)]
        seconds = (
            clock.left if self._hurried or share == 1 else min(share * clock.left, self._patience)
        )
        settings = self._settings.changed(time_limit=max(seconds, 0.5))
        self._say(f"Choosing among {len(points):,} places for new sites")
        plan = self._solve(
            with_sites(self._table, points, names), settings, progress=self._relay, stop=clock.stop
        )
        if plan.found and (self._best_yet is None or self._gain(plan, self._best_yet) >= 0):
            self._best_yet = plan
        slow = plan.status == "feasible" or clock.elapsed > 1.5 * self._patience
        if slow and plan.found and not self._hurried:
            self._clock, self._hurried = clock.within(self._patience), True
            self._settings = self._settings.changed(gap=max(settings.gap, _HURRIED_GAP))
        return plan

    def _gain(self, plan: Plan, best: Plan) -> float:
        """As a share, in the first stage that tells them apart; the last is the tie-break."""
        sign = -1 if self._settings.maximises else 1
        new, old = (
            np.append(sign * self._stages @ p.values, p.figures.total_cost.sum())
            for p in (plan, best)
        )
        gains = (old - new) / np.maximum(np.abs(old), np.abs(new)).clip(1e-300)
        return float(next((gain for gain in gains if abs(gain) > 1e-8), 0))

    def _say(self, step: str) -> None:
        self._relay(Progress(step, 0))

    def _relay(self, inner: Progress) -> None:
        if self._progress:
            self._progress(replace(inner, seconds=self._whole.elapsed, bound=None))


def _without_bounds(plan: Plan) -> Plan:
    """For a search that did not get through its wider choice: a narrow one's bounds mislead."""
    return replace(plan, stages=tuple(replace(stage, bound=None) for stage in plan.stages))


def _free_lunch(plan: Plan) -> list[str]:
    """New sites win unfairly if the table's sites have costs or limits that they were not given."""
    sites, terms = plan.instance.sites, plan.instance.new_site
    lacks = [
        f"{what} ({flag})"
        for what, flag, given, tabled in (
            ("no fixed cost", "--setup-cost", terms.setup_cost, sites.setup_cost.any()),
            ("no capacity limit", "--capacity", terms.capacity, np.isfinite(sites.capacity).any()),
            ("no handling cost", "--handling-cost", terms.handling_cost, sites.handling_cost.any()),
        )
        if given is None and tabled
    ]
    return [f"Unlike those of the table, new sites have {' and '.join(lacks)}."] if lacks else []
