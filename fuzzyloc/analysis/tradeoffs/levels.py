"""The trade-offs against a limit: the number of sites, and how far sites may run over."""

from __future__ import annotations

import math
import sys
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.options import Over
from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.tradeoff_result import TradeOff
from fuzzyloc.analysis.tradeoffs.epsilon_constraint import EpsilonConstraint
from fuzzyloc.arrays import Mask
from fuzzyloc.domain.adjust import adjusted, overloaded
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.goals import COVER
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import NO_CHOICE
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.prepare import usable_links
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.fuzzy.triangular import MODE

_OVERLOAD_STEPS = 10
# With no --max-sites: this many numbers of sites at most, and a few beyond the best, to show
# that they buy nothing.
_MOST_LEVELS, _BEYOND = 25, 3


def over_sites(run: Run) -> TradeOff:
    settings = run.settings
    loosest = run.solve(settings, "Finding the best number of sites", 0.25)
    if not loosest.found:
        return _nothing("sites", loosest)
    # Here every level limits the number of sites.
    loosest = replace(loosest, notes=tuple(n for n in loosest.notes if not n.startswith(NO_CHOICE)))
    fewest = _fewest_sites(run, loosest)
    most = min(settings.max_sites or len(loosest.open) + _BEYOND, _candidates(loosest))
    notes = []
    if settings.max_sites is None and most >= fewest + _MOST_LEVELS:
        most = fewest + _MOST_LEVELS - 1
        notes.append(
            f"The trade-off stops at {most:,} sites; with no limit, {len(loosest.open):,} open. "
            "Give --max-sites to go further."
        )
    levels = range(fewest, most + 1)
    settled = _Sites(run).solve_levels(levels, loosest)
    plans = {
        level: replace(plan, settings=settings.changed(max_sites=level))
        for level, plan in settled.items()
        if plan.found
    }
    return _result("sites", plans, len(settled) == len(levels), [*loosest.notes, *notes])


def _candidates(plan: Plan) -> int:
    return max(1, int((~plan.instance.sites.excluded).sum()))


def _fewest_sites(run: Run, loosest: Plan) -> int:
    """No plan has fewer. One covering problem saves proving each smaller number infeasible."""
    settings, required = run.settings, int(loosest.instance.sites.required.sum())
    fewest = max(1, required, settings.min_sites or 0)
    if settings.maximises or settings.shortage_cost is not None or run.clock.expired:
        return fewest
    instance = loosest.instance
    if usable_links(instance, settings).all():  # then capacity says nearly as much, at once
        return max(fewest, _fewest_by_capacity(instance))
    counting = settings.changed(
        objective=COVER.name,
        setup_weight=0,
        max_distance=sys.float_info.max if settings.max_distance is None else settings.max_distance,
        rank=None,
        method="auto",
    )
    stages = run.solve(counting, "Finding the fewest sites that will do", 0.1, again=False).stages
    return max(fewest, math.ceil((stages[0].bound or 0) - 1e-6)) if stages else fewest


def _fewest_by_capacity(instance: Instance) -> int:
    sites = instance.sites
    largest = np.zeros((len(sites), 3))
    np.maximum.at(largest, sites.facilities.site, sites.facilities.capacity.T)
    held = np.sort(largest[~sites.excluded], axis=0)[::-1].cumsum(axis=0)
    return 1 + int(excess(instance.customers.demand.sum(axis=1), held).any(axis=1).sum())


class _Sites(EpsilonConstraint):
    def scenario(self, level: float) -> tuple[Instance, Settings]:
        return self.run.instance, self.run.settings.changed(max_sites=level)

    def allows(self, level: float, plan: Plan) -> bool:
        return len(plan.open) <= level

    def step(self, level: float) -> str:
        return f"Planning with at most {level:,} {'site' if level == 1 else 'sites'}"

    def starts(self, level: float, plan: Plan) -> list[Mask]:
        """The layout without its least busy sites."""
        optional = np.flatnonzero(plan.layout & ~plan.instance.sites.required)
        idlest = optional[np.argsort(plan.figures.load[MODE, optional], kind="stable")]
        layout = plan.layout.copy()
        layout[idlest[: max(0, len(plan.open) - int(level))]] = False
        return [facilities_of(replace(plan, layout=layout))]


def over_overload(run: Run, most: float) -> TradeOff:
    """Herrera and Verdegay's soft constraints, on the capacities."""
    true = adjusted(run.instance, run.settings)
    facilities = true.sites.facilities
    if np.isinf(facilities.capacity[:, ~true.sites.excluded[facilities.site]]).all():
        raise InputError(
            "--over overload has no meaning here, for no site has a capacity. "
            "Add a capacity column, or give --capacity."
        )
    levels = [round(most * step / _OVERLOAD_STEPS, 12) for step in range(_OVERLOAD_STEPS + 1)]
    search = _Overload(run, true)
    top = replace(run, instance=search.scenario(most)[0])
    loosest = top.solve(run.settings, search.step(most), 0.2)
    if not loosest.found:
        reason = f"Even with sites {most:g}% over their capacity: {loosest.reason}"
        infeasible = loosest.status == "infeasible"
        loosest = replace(loosest, reason=reason) if infeasible else loosest
        return replace(_nothing("overload", loosest), overload=most)
    # With the true capacities, a plan shows which sites run over and by how much.
    plans = {level: _on(true, plan) for level, plan in search.solve_levels(levels, loosest).items()}
    result = _result("overload", plans, len(plans) == len(levels), list(loosest.notes))
    return replace(result, overload=most)


def _on(instance: Instance, plan: Plan) -> Plan:
    built = instance.sites.built(dict(enumerate(plan.instance.sites.size)))
    return replace(plan, instance=replace(instance, sites=built))


class _Overload(EpsilonConstraint):
    def __init__(self, run: Run, true: Instance) -> None:
        super().__init__(run)
        self._true = true

    def scenario(self, level: float) -> tuple[Instance, Settings]:
        return overloaded(self.run.instance, level), self.run.settings

    def allows(self, level: float, plan: Plan) -> bool:
        capacity = _on(self._true, plan).instance.sites.capacity
        return not excess(plan.figures.load, capacity * (1 + level / 100)).any()

    def step(self, level: float) -> str:
        return f"Planning with sites up to {level:g}% over capacity"


def _nothing(over: Over, plan: Plan) -> TradeOff:
    return TradeOff(over, (), plan.status == "infeasible", reason=plan.reason, notes=plan.notes)


def _result(over: Over, plans: dict[float, Plan], reached: bool, notes: list[str]) -> TradeOff:
    complete = reached and all(plan.status != "feasible" for plan in plans.values())
    if not complete:
        notes.append("The search ended before every level was proved. Raise --time-limit.")
    result = TradeOff(over, tuple(plans.values()), complete, tuple(plans), notes=tuple(notes))
    return result if result.found else replace(result, reason=" ".join(notes[-2:]))
