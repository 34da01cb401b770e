"""Today's network as it is really run, overloads and all, to set a plan against.

No rule binds it. But where the goal is about reach, it is measured under the plan's limits on
distance and time, or the plan's cover would be set against a network that "serves" everybody.
"""

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.goals import MAX_COVER, TOTAL
from fuzzyloc.domain.instance import NO_SITE, Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, listed
from fuzzyloc.errors import FuzzylocError, InputError, SolverError
from fuzzyloc.formulation.elastic import elastic_model
from fuzzyloc.formulation.prepare import prepare, usable_links
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.planning.planner import Planner
from fuzzyloc.rules.flows.capacity import with_extra_capacity
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock, Stop

# Routing today's network is no search that could be cut short, so it may run this long past the
# time limit or a stop.
_LEAST_SECONDS = 5.0
# Whole customers are assigned well within seconds, but proving the last 0.01% can take minutes.
# A baseline that only stands beside a plan is not worth that wait.
_SECONDS_FOR_WHOLE_CUSTOMERS = 10.0
_TOO_SLOW = "Today's network could not be routed in time. Raise --time-limit."


def asks_for_today(instance: Instance, settings: Settings) -> bool:
    """Without the option: when the tables alone fix the layout and who serves whom."""
    current, sites = instance.customers.known_sites, instance.sites
    if settings.today is not None:
        return settings.today
    if current is None or settings.require or settings.exclude:
        return False
    fixed = (sites.required | sites.excluded).all()
    return bool(fixed and not sites.excluded[current[current >= 0]].any())


def today(instance: Instance, settings: Settings, clock: Clock | None = None) -> Plan | None:
    """None if the tables do not say what is open today. It is evaluated, so never "optimal"."""
    current = instance.customers.known_sites
    serving = np.isin(np.arange(len(instance.sites)), [] if current is None else current)
    layout = instance.sites.open_today | serving
    if not layout.any():
        return None
    instance = adjusted(instance, settings)
    blank = Plan(instance, settings, "feasible", layout, solver="none", method="today")
    clock = (clock or baseline_clock(settings)).with_grace(_LEAST_SECONDS)
    plan = _at_best_sites(blank, clock) if current is None else _as_assigned(blank, current, clock)
    notes = _over(plan.instance.sites, plan.figures.overload, "Over capacity")
    if sources := instance.sources:
        over = (plan.figures.supplied * (1 - 1e-7) - sources.capacity).clip(0)
        notes += _over(sources, over, "Sources over capacity")
    return replace(plan, notes=(*plan.notes, *notes))


def baseline_clock(settings: Settings, stop: Stop | None = None) -> Clock:
    """The time for routing a network that a plan is to be compared with."""
    if settings.single_source:
        return Clock(min(settings.time_limit, _SECONDS_FOR_WHOLE_CUSTOMERS - _LEAST_SECONDS), stop)
    return Clock(settings.time_limit, stop)


def measured_like(baseline: Plan, plan: Plan) -> Plan:
    """The baseline's sites as they would do under the plan's goal and limits.

    Flows that were chosen for another limit, or for none, understate what those sites can cover.
    Returns the baseline itself if its own flows are a fair measure.
    """
    if _yardstick(baseline) == _yardstick(plan):
        return baseline
    leaves_out = plan.goal.maximises or (baseline.goal.maximises and plan.goal.uses_reach)
    if not (baseline.is_today or leaves_out):
        return baseline
    own, asked = baseline.settings, plan.settings
    goal = asked.goal if baseline.is_today else MAX_COVER
    settings = own.changed(
        objective=goal.name,
        max_distance=_in_units_of(baseline, plan),
        max_time=asked.max_time,
        speed=plan.instance.speed,
        shortage_cost=own.shortage_cost if goal.counts_own_cost else None,
    )
    try:
        if baseline.is_today:  # its instance has the change in demand already
            again = today(baseline.instance, settings.changed(demand_change=0))
        else:
            again = _covering(baseline, settings)
    except FuzzylocError:  # its figures are still taken at the plan's limits
        return baseline
    return replace(again, settings=settings) if again else baseline


def _yardstick(plan: Plan) -> tuple[object, ...]:
    """All about a scenario that changes how a baseline is routed for it."""
    return (plan.goal, plan.reach, plan.instance.speed) if plan.goal.uses_reach else ()


def _in_units_of(baseline: Plan, plan: Plan) -> float | None:
    """The plan's distance limit. Where lane tables hold only times, their units may differ."""
    limit = plan.settings.max_distance
    scale = plan.instance.minutes_per_distance / baseline.instance.minutes_per_distance
    return limit and limit * scale


def _covering(scenario: Plan, settings: Settings) -> Plan:
    """A scenario's sites, in the sizes that it builds, serving all they can within new limits."""
    instance = scenario.instance
    instance = replace(instance, sites=replace(instance.sites, sizes=None), shortage_cost=None)
    blank = replace(scenario, instance=instance, settings=settings, stages=(), status="feasible")
    clock = baseline_clock(settings).with_grace(_LEAST_SECONDS)
    return _routed(blank, _open_pairs(blank) & _pairs_in_reach(blank), clock, may_fall_short=True)


def _as_assigned(blank: Plan, current: Ints, clock: Clock) -> Plan:
    """Each customer at its current site. One whose site is unlisted goes to the cheapest."""
    instance, customers = blank.instance, blank.instance.customers
    wanting, own = customers.demand[HIGH] > 0, current[:, np.newaxis]
    pairs = _open_pairs(blank) & (own != NO_SITE)
    pairs &= (own < 0) | (own == np.arange(len(instance.sites)))
    if len(unknown := np.flatnonzero(wanting & (current >= 0) & ~pairs.any(axis=1))):
        raise InputError(
            f"There is no distance from {listed(customers, unknown)} to the current site. "
            "Add those pairs to the cost table, or correct current_site."
        )
    notes = ["This is today's network: each customer stays at its current site."]
    notes += _unserved(instance, pairs, "With no current site")
    if blank.goal.maximises:
        pairs &= _pairs_in_reach(blank)
    if instance.sources is None and instance.sites.sizes is None:
        plan = replace(blank, flows=_cheapest_links(instance, pairs))
    else:
        plan = _routed(blank, pairs, clock, may_fall_short=False)
    return replace(plan, notes=(*notes, *plan.notes))


def _at_best_sites(blank: Plan, clock: Clock) -> Plan:
    """With no word on who serves whom, today's sites are used as well as they can be."""
    pairs, goal = _open_pairs(blank), blank.goal
    aim = "as much demand as they can" if goal.maximises else "customers at the least cost"
    notes = [f"This is today's network: its sites stay, and serve {aim}."]
    notes += _unserved(blank.instance, pairs, "With no route to any of today's sites")
    near = pairs & _pairs_in_reach(blank) if goal.uses_reach else pairs
    plan = _routed(blank, near if goal.maximises else pairs, clock, may_fall_short=True)
    coverable = np.asarray(near.any(axis=1))
    if (coverable[plan.flows.customer] & ~near[plan.flows.customer, plan.flows.site]).any():
        # The cheapest site may be out of reach, by its drive time say, where a dearer one is not.
        preferred = np.where(coverable[:, np.newaxis], near, pairs)
        other = _routed(blank, preferred, clock, may_fall_short=True)
        overloads = [one.figures.overload.sum() for one in (other, plan)]
        plan = other if overloads[0] <= overloads[1] * (1 + 1e-6) else plan
    return replace(plan, notes=(*notes, *plan.notes))


def _open_pairs(blank: Plan) -> Mask:
    """Customer x site: the lanes to today's sites."""
    return np.isfinite(blank.instance.distances(MODE)) & blank.layout


def _pairs_in_reach(blank: Plan) -> Mask:
    instance = blank.instance
    customers, sites = np.arange(len(instance.customers)), np.arange(len(instance.sites))
    return blank.reach.holds(instance, customers[:, np.newaxis], sites)


def _unserved(instance: Instance, pairs: Mask, why: str) -> list[str]:
    lost = np.flatnonzero((instance.customers.demand[HIGH] > 0) & ~pairs.any(axis=1))
    verb = "counts" if len(lost) == 1 else "count"
    return [f"{why}, {listed(instance.customers, lost)} {verb} as unserved."] if len(lost) else []


def _cheapest_links(instance: Instance, pairs: Mask) -> Flows:
    """All of each customer's demand on the cheapest of its pairs, in the most likely case."""
    i, j = np.nonzero(pairs & (instance.customers.demand[HIGH] > 0)[:, np.newaxis])
    cost = instance.link_costs(i, j)[MODE] + instance.sites.handling_cost[MODE, j]
    by_cost = np.lexsort((cost, i))
    chosen = by_cost[np.unique(i[by_cost], return_index=True)[1]]
    return Flows(i[chosen], j[chosen], instance.customers.demand[:, i[chosen]])


def _over(places: Places, overload: Floats, what: str) -> list[str]:
    return [
        f"{what} in the {word} case, by {amount(by.sum())}: {listed(places, np.flatnonzero(by))}."
        for word, by in zip(CORNER_WORDS, overload, strict=True)
        if by.any()
    ]


def _routed(blank: Plan, pairs: Mask, clock: Clock, *, may_fall_short: bool) -> Plan:
    """The cheapest flows on these pairs, with as little overload as they allow.

    With `may_fall_short`, demand goes unmet rather than overload a site, if the scenario lets a
    plan do the same.
    """
    instance, given = blank.instance, blank.settings
    sites, customers = instance.sites, instance.customers
    served = (customers.demand[HIGH] > 0) & pairs.any(axis=1)
    sizes = sites.sizes and replace(sites.sizes, min_load=0 * sites.sizes.min_load)
    status = tuple("required" if is_open else "excluded" for is_open in blank.layout)
    fixed = replace(
        instance,
        customers=replace(customers, demand=customers.demand * served, max_distance=np.zeros(0)),
        sites=replace(sites, status=status, min_load=0 * sites.min_load, sizes=sizes),
        distance=np.where(pairs, instance.distance, np.inf),
        cost=None if instance.cost is None else np.where(pairs, instance.cost, np.inf),
    )
    kept = ("order", "rank", "setup_weight", "single_source", "solver", "gap")
    settings = Settings(**{name: getattr(given, name) for name in kept}, objective=TOTAL.name)
    if may_fall_short and given.maximises:
        settings = settings.changed(objective=given.objective)
    elif may_fall_short and instance.shortage_cost is not None:
        settings = settings.changed(shortage_cost=instance.shortage_cost)
    elif len(unfed := np.flatnonzero(served & ~usable_links(fixed, settings).any(axis=1))):
        raise InputError(
            f"No source has a lane to the site that serves {listed(customers, unfed)} today. "
            "Add one to the inbound lanes."
        )
    if not settings.maximises:
        fixed = _stretched(adjusted(fixed, settings), settings, clock)
    with Planner(fixed, settings) as planner:
        found = planner.plan(clock)
    if not found.found:
        raise SolverError(_TOO_SLOW)
    built = sites.built(dict(enumerate(found.instance.sites.size)))
    return replace(
        blank,
        instance=replace(instance, sites=built),
        flows=found.flows,
        inbound=found.inbound,
        solver=found.solver,
        notes=planner.solver.notes,
    )


def _stretched(instance: Instance, settings: Settings, clock: Clock) -> Instance:
    """With the least extra capacity that admits a plan, in just the cases that need it."""
    problem = prepare(instance, settings.changed(single_source=False))
    model = elastic_model(replace(problem, single_source=settings.single_source), by_corner=True)
    costs = model.sites.vector(model.program.size) + model.sources.vector(model.program.size)
    with open_solver("highs")[0] as solver:
        x = solver.solve(model.program, costs, Effort(clock.within(clock.left / 2), gap=1e-4)).x
        if x is None:
            raise SolverError(_TOO_SLOW)
        x = solver.solve(model.program.fixed_at(x), costs).x
    assert x is not None
    at_facilities, at_sources = (
        np.broadcast_to(
            extra.value(x).reshape(problem.corners, -1), (3, extra.size // problem.corners)
        )
        * problem.amount_unit
        * (1 + 1e-9)
        for extra in (model.sites, model.sources)
    )
    at_sites = np.zeros((3, len(instance.sites)))
    np.maximum.at(at_sites.T, instance.sites.facilities.site, at_facilities.T)
    return with_extra_capacity(instance, at_sites, at_sources)
