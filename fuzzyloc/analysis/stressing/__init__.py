"""`stress`: hold a layout, and see how it fares in periods drawn at random."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fuzzyloc.analysis.anywhere import stress_anywhere
from fuzzyloc.analysis.options import StressOptions
from fuzzyloc.analysis.run import Listener, Run
from fuzzyloc.analysis.stress_result import (
    Distribution,
    Loss,
    Outcome,
    SiteUse,
    StressTest,
    most_likely_only,
)
from fuzzyloc.analysis.stressing.draws import draws, most_likely, worst
from fuzzyloc.analysis.stressing.recourse import Recourse, assignment, soft_rows, usable_pairs
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.planning.solving import with_options
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock, Stop

_DEFAULT = StressOptions()


def stress(
    instance: Instance,
    samples: int = _DEFAULT.samples,
    seed: int = _DEFAULT.seed,
    correlation: float = _DEFAULT.correlation,
    settings: Settings | None = None,
    *,
    plan: Plan | None = None,
    progress: Listener | None = None,
    stop: Stop | None = None,
    **options: Any,
) -> StressTest:
    """Test the best layout, or that of `plan`, beside the one for the most likely values alone.

    The triangles are read as probabilities, and each draw is routed anew. The options are those
    of `solve`, and the time limit is for the whole test.
    """
    asked = StressOptions(samples=samples, seed=seed, correlation=correlation)
    settings = with_options(instance, settings or (plan.settings if plan else None), options)
    run = Run(instance, settings, Clock(settings.time_limit, stop), progress)
    if settings.anywhere:
        return stress_anywhere(run, plan, partial(_stressed, asked))
    return _stressed(asked, run, plan)


def _stressed(asked: StressOptions, run: Run, plan: Plan | None) -> StressTest:
    instance, settings = run.instance, run.settings
    if plan is None:
        plan = run.solve(settings, "Choosing the layout to test", 0.5)
    elif _ids(plan.instance) != _ids(instance):
        raise InputError("The plan is for other customers or sites. Give the instance it solved.")
    result = StressTest(plan.status, 0, asked.seed, asked.correlation, notes=plan.notes)
    if plan.found:
        step = "Planning for the most likely values"
        crisp = run.solve(most_likely_only(settings), step, 0.4, again=False)
        result = _tested(run, result, plan, crisp, asked.samples)
    return replace(result, reason=plan.reason, seconds=run.clock.elapsed)


def _ids(instance: Instance) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return instance.customers.ids, instance.sites.ids


def _tested(run: Run, result: StressTest, plan: Plan, crisp: Plan, samples: int) -> StressTest:
    # These two options change what the plan counts on, and not what can happen.
    world = adjusted(run.instance, run.settings.changed(robust=False, crisp=False))
    plans = [plan, crisp] if crisp.found and not _alike(plan, crisp) else [plan]
    customers, sites = len(world.customers), max(len(each.open) for each in plans)
    ends = customers + len(world.sources or ()) + len(run.settings.service) + 1
    solver, _ = open_solver(run.settings.solver, ends * (sites + 1), ends + 3 * sites)
    with solver:
        trials = [_Trial(world, each, solver, result) for each in plans]
        losing, drawn = run.share(0.4), 0
        losses = [list(trial.losses(run, losing)) for trial in trials]
        while drawn < samples:
            run.say(f"Routing draw {drawn + 1:,} of {samples:,}")
            for trial in trials:
                trial.record()
            drawn += 1
            if run.clock.expired:
                break
        outcomes = [trial.outcome(lost) for trial, lost in zip(trials, losses, strict=True)]
        licence = list(filter(None, [solver.licence_note]))
    cuts = list(_shortcomings(outcomes, crisp, drawn, samples))
    result = replace(
        result,
        samples=drawn,
        fuzzy=outcomes[0],
        crisp=replace(outcomes[-1], plan=crisp) if crisp.found else None,
        complete=not cuts,
    )
    notes = [*plan.notes, *result.missed_rule_notes(), *licence, *cuts]
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _alike(plan: Plan, other: Plan) -> bool:
    """Whether every draw is routed the same under both."""
    same_sites = not plan.settings.single_source or (assignment(plan) == assignment(other)).all()
    return (plan.open, plan.sizes) == (other.open, other.sizes) and bool(same_sites)


def _shortcomings(outcomes: list[Outcome], crisp: Plan, drawn: int, samples: int) -> Iterator[str]:
    more = "Raise --time-limit."
    if drawn < samples:
        yield f"There was time for only {drawn:,} of the {samples:,} draws. {more}"
    if any(len(outcome.losses) < len(outcome.open) for outcome in outcomes):
        yield f"There was no time to try the loss of every site. {more}"
    if not crisp.found:
        yield f"There is no layout for the most likely values to compare with. {crisp.reason}"
    plans = (outcomes[0].plan, crisp)
    if any(plan.status == "feasible" and not plan.is_today for plan in plans):
        yield f"A layout in this test is the best found in time, and not proved the best. {more}"


class _Trial:
    """The tally of one layout."""

    def __init__(self, world: Instance, plan: Plan, solver: Solver, test: StressTest) -> None:
        built = world.sites.built(dict(enumerate(plan.instance.sites.size)))
        world = replace(world, sites=built, speed=plan.instance.speed or world.speed)
        self._world, self._plan, self._solver = world, plan, solver
        # The seed alone decides the quantiles, so every layout meets the same draws.
        self._draws = draws(world, test.seed, test.correlation)
        self._rules = soft_rows(world, plan)
        self._recourse = Recourse(
            world, plan.layout, usable_pairs(world, plan), self._rules, solver
        )
        self._missed: Counter[str] = Counter()
        self._sites = self._recourse.sites
        self._worst_unmet = self._recourse.route(worst(world)).unmet_share
        self._unmet: list[float] = []
        self._cost: list[float] = []
        self._full, self._use = np.zeros((2, len(self._sites)))

    def record(self) -> None:
        draw = next(self._draws)
        routed, capacity = self._recourse.route(draw), draw.capacity[self._sites]
        fixed = np.where(self._plan.layout, draw.setup_cost, draw.closing_cost).sum()
        self._missed.update(routed.missed)
        self._unmet.append(routed.unmet_share)
        self._cost.append(routed.allocation_cost + fixed)
        use = np.divide(routed.load, capacity, out=np.zeros_like(capacity), where=capacity > 0)
        self._full += use >= 1 - 1e-7
        self._use += use.clip(0, 1)

    def outcome(self, losses: list[Loss]) -> Outcome:
        count, ids = len(self._cost), self._world.sites.ids
        uses = zip(self._sites, self._full.tolist(), self._use.tolist(), strict=True)
        sites = [SiteUse(ids[site], full / count, use / count) for site, full, use in uses]
        return Outcome(
            self._plan,
            int(np.count_nonzero(self._unmet)) / count,
            self._worst_unmet,
            _distribution(self._unmet),
            _distribution(self._cost),
            tuple(sorted(sites, key=lambda site: (-site.full_share, -site.mean_use))),
            tuple(sorted(losses, key=_gravity, reverse=True)),
            dict(self._missed),
        )

    def losses(self, run: Run, clock: Clock) -> Iterator[Loss]:
        world, plan, recourse = self._world, self._plan, self._recourse
        cases = most_likely(world), worst(world)
        usual = recourse.route(cases[0]).allocation_cost
        for tried, site in enumerate(self._sites.tolist()):
            if clock.expired:
                return
            run.say(f"Losing site {tried + 1:,} of {len(self._sites):,}")
            if plan.settings.single_source:
                pairs = usable_pairs(world, plan, rerouted=assignment(plan) == site)
                recourse = Recourse(world, plan.layout, pairs, self._rules, self._solver)
            likely, hardest = (recourse.route(case, lost=site) for case in cases)
            before = usual
            if likely.unmet and world.shortage_cost is None:
                # Demand that goes unmet costs nothing, so compare like with like: the same
                # deliveries, made while the site was there.
                delivered = replace(cases[0], demand=likely.delivered)
                before = recourse.route(delivered).allocation_cost
            change = likely.allocation_cost - before
            change = change if abs(change) > 1e-7 * usual else 0.0
            yield Loss(world.sites.ids[site], likely.unmet_share, hardest.unmet_share, change)


def _gravity(loss: Loss) -> tuple[float, ...]:
    return round(loss.unmet, 9), round(loss.worst_unmet, 9), loss.cost_change


def _distribution(values: list[float]) -> Distribution:
    return Distribution(float(np.mean(values)), tuple(np.percentile(values, range(101)).tolist()))
