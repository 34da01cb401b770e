"""`stress`: hold a layout, and see how it fares in random periods and when a site is lost.

`draws.py` makes the periods and `recourse.py` routes each. This module runs the test for the chosen
layout and for the one that ignores uncertainty, and keeps the tallies.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fuzzyloc.analysis.anywhere import stress_anywhere
from fuzzyloc.analysis.draws import draws, most_likely, worst
from fuzzyloc.analysis.options import StressOptions
from fuzzyloc.analysis.recourse import Recourse, assignment, soft_rows, usable_pairs
from fuzzyloc.analysis.results import (
    Distribution,
    Loss,
    SiteUse,
    StressOutcome,
    StressTest,
    most_likely_only,
)
from fuzzyloc.analysis.run import Listener, Run, out_of_time_note, with_built_sizes
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message
from fuzzyloc.planning.solving import with_options
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock, Stop

_DEFAULT = StressOptions()
# The share by which a load or a cost may be off through the solver's rounding.
_ROUNDING = 1e-7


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
        return stress_anywhere(run, plan, partial(_stress_on_table, asked))
    return _stress_on_table(asked, run, plan)


def _stress_on_table(asked: StressOptions, run: Run, plan: Plan | None) -> StressTest:
    """Find the two plans on the instance's own sites, unless the first is given, and test them."""
    if plan is None:
        plan = run.solve(run.settings, "Choosing the layout to test", 0.5)
    elif not _has_same_places(plan.instance, run.instance):
        raise InputError("The plan is for other customers or sites. Give the instance it solved.")
    if plan.found:
        step = "Planning for the most likely values"
        crisp = run.solve(most_likely_only(run.settings), step, 0.4, retry=False)
        result = _tested(asked, run, plan, crisp)
    else:
        result = StressTest(plan.status, 0, asked.seed, asked.correlation, notes=plan.notes)
    return replace(result, reason=plan.reason, seconds=run.clock.elapsed)


def _has_same_places(one: Instance, other: Instance) -> bool:
    """Tell whether two instances have the same customers and sites, by their ids."""
    return one.customers.ids == other.customers.ids and one.sites.ids == other.sites.ids


def _tested(asked: StressOptions, run: Run, plan: Plan, crisp: Plan) -> StressTest:
    """Run the test on both plans while time lasts: the loss of each site, and then the draws."""
    # These two options change what the plan counts on, and not what can happen.
    world = adjusted(run.instance, run.settings.changed(robust=False, crisp=False))
    plans = [plan, crisp] if crisp.found and not _routes_alike(plan, crisp) else [plan]
    with _solver_for(world, run.settings, plans) as solver:
        trials = [_Trial(world, each, solver, asked) for each in plans]
        loss_clock, drawn = run.clock_for(0.4), 0
        for trial in trials:
            trial.lose_each_site(run, loss_clock)
        while drawn < asked.samples:
            run.say(f"Routing draw {drawn + 1:,} of {asked.samples:,}")
            for trial in trials:
                trial.route_next_draw()
            drawn += 1
            if run.clock.expired:
                break
        outcomes = [trial.outcome() for trial in trials]
        licence_notes = [solver.licence_note] if solver.licence_note else []
    shortcomings = list(_shortcomings(outcomes, crisp, drawn, asked.samples))
    result = StressTest(
        plan.status,
        drawn,
        asked.seed,
        asked.correlation,
        fuzzy=outcomes[0],
        crisp=replace(outcomes[-1], plan=crisp) if crisp.found else None,
        complete=not shortcomings,
    )
    notes = [*plan.notes, *result.missed_rule_notes(), *licence_notes, *shortcomings]
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _routes_alike(plan: Plan, other: Plan) -> bool:
    """Tell whether every draw is routed the same under both plans, so that one trial will do."""
    if (plan.open, plan.sizes) != (other.open, other.sizes):
        return False
    return not plan.settings.single_source or bool((assignment(plan) == assignment(other)).all())


def _solver_for(world: Instance, settings: Settings, plans: list[Plan]) -> Solver:
    """Open a solver whose licence takes the routing problem of the largest of these layouts."""
    sites = max(len(plan.open) for plan in plans)
    # Each of these has a row, and at most a variable for each site and one for its shortfall.
    ends = len(world.customers) + len(world.sources or ()) + len(settings.service) + 1
    return open_solver(settings.solver, ends * (sites + 1), ends + 3 * sites)[0]


def _shortcomings(
    outcomes: list[StressOutcome], crisp: Plan, drawn: int, samples: int
) -> Iterator[Message]:
    """Yield a note for each part of the test that was not done, or not proved."""
    if drawn < samples:
        finding = "There was time for only {drawn:,} of the {samples:,} draws."
        yield out_of_time_note("draws-cut-short", finding, drawn=drawn, samples=samples)
    if any(len(outcome.losses) < len(outcome.open) for outcome in outcomes):
        finding = "There was no time to try the loss of every site."
        yield out_of_time_note("losses-cut-short", finding)
    if not crisp.found:
        finding = "There is no layout for the most likely values to compare with. {reason}"
        yield Message.note("no-crisp-layout", finding, reason=crisp.reason)
    if any(plan.status == "feasible" and not plan.is_today for plan in (outcomes[0].plan, crisp)):
        finding = "A layout in this test is the best found in time, and not proved the best."
        yield out_of_time_note("tested-layout-unproved", finding)


class _Trial:
    """The test of one layout, with its tallies so far.

    Args:
        world: The instance with all that can happen, whatever the plan counted on.
    """

    def __init__(self, world: Instance, plan: Plan, solver: Solver, asked: StressOptions) -> None:
        world = replace(with_built_sizes(world, plan), speed=plan.instance.speed or world.speed)
        self._world, self._plan, self._solver = world, plan, solver
        # The seed alone decides the quantiles, so every layout meets the same draws.
        self._draws = draws(world, asked.seed, asked.correlation)
        self._rules = soft_rows(world, plan)
        pairs = usable_pairs(world, plan)
        self._recourse = Recourse(world, plan.layout, pairs, self._rules, solver)
        self._sites = self._recourse.sites
        self._worst_unmet = self._recourse.route(worst(world)).unmet_share
        self._losses: list[Loss] = []
        self._missed: Counter[str] = Counter()
        self._unmet: list[float] = []
        self._cost: list[float] = []
        self._times_full, self._summed_use = np.zeros((2, len(self._sites)))

    def route_next_draw(self) -> None:
        """Route one more random period, and add it to the tallies."""
        draw = next(self._draws)
        routed, capacity = self._recourse.route(draw), draw.capacity[self._sites]
        fixed = np.where(self._plan.layout, draw.setup_cost, draw.closing_cost).sum()
        self._missed.update(routed.missed)
        self._unmet.append(routed.unmet_share)
        self._cost.append(routed.allocation_cost + fixed)
        use = np.divide(routed.load, capacity, out=np.zeros_like(capacity), where=capacity > 0)
        self._times_full += use >= 1 - _ROUNDING
        self._summed_use += use.clip(0, 1)

    def lose_each_site(self, run: Run, clock: Clock) -> None:
        """Route the most likely and the worst period without each open site, while time lasts."""
        world, plan, recourse = self._world, self._plan, self._recourse
        likely_period, worst_period = most_likely(world), worst(world)
        usual_cost = recourse.route(likely_period).allocation_cost
        for number, site in enumerate(self._sites.tolist(), 1):
            if clock.expired:
                return
            run.say(f"Losing site {number:,} of {len(self._sites):,}")
            if plan.settings.single_source:
                pairs = usable_pairs(world, plan, rerouted=assignment(plan) == site)
                recourse = Recourse(world, plan.layout, pairs, self._rules, self._solver)
            likely = recourse.route(likely_period, lost=site)
            at_worst = recourse.route(worst_period, lost=site)
            cost_before = usual_cost
            if likely.unmet and world.shortage_cost is None:
                # Demand that goes unmet costs nothing, so compare like with like: the same
                # deliveries, made while the site was there.
                delivered = replace(likely_period, demand=likely.delivered)
                cost_before = recourse.route(delivered).allocation_cost
            change = likely.allocation_cost - cost_before
            if abs(change) <= _ROUNDING * usual_cost:
                change = 0.0
            loss = Loss(world.sites.ids[site], likely.unmet_share, at_worst.unmet_share, change)
            self._losses.append(loss)

    def outcome(self) -> StressOutcome:
        """Return the tallies as a result. At least one draw must have been routed."""
        count, ids = len(self._cost), self._world.sites.ids
        tallies = zip(
            self._sites, self._times_full.tolist(), self._summed_use.tolist(), strict=True
        )
        sites = [SiteUse(ids[site], full / count, use / count) for site, full, use in tallies]
        return StressOutcome(
            plan=self._plan,
            short_share=int(np.count_nonzero(self._unmet)) / count,
            worst_unmet=self._worst_unmet,
            unmet=_distribution(self._unmet),
            cost=_distribution(self._cost),
            sites=tuple(sorted(sites, key=lambda site: (-site.full_share, -site.mean_use))),
            losses=tuple(sorted(self._losses, key=_gravity, reverse=True)),
            missed=dict(self._missed),
        )


def _gravity(loss: Loss) -> tuple[float, ...]:
    """Return a key that orders losses by unmet demand, rounded so that it can tie, then by cost."""
    return round(loss.unmet, 9), round(loss.worst_unmet, 9), loss.cost_change


def _distribution(values: list[float]) -> Distribution:
    """Return the mean and all percentiles of one figure's values in the draws."""
    return Distribution(float(np.mean(values)), tuple(np.percentile(values, range(101)).tolist()))
