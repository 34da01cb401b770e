"""Baselines to set a plan against: today's network, and any baseline measured as the plan is.

Today's network is evaluated as it is really run, overloads and all, and no rule binds it. But where
the goal is about reach, it is measured under the plan's limits on distance and time, or the plan's
cover would be set against a network that "serves" everybody.

A `network` here is a `Plan` that has its open sites and still lacks its flows. A mask of `pairs` is
customer x site, and says which links those flows may use.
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
from fuzzyloc.formulation.model import elastic_model
from fuzzyloc.formulation.prepare import prepare, usable_links
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.messages import Code, Message, Option
from fuzzyloc.planning.planner import Planner
from fuzzyloc.rules import without_table_rules
from fuzzyloc.rules.flows import with_extra_capacity
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock, Stop

# Routing today's network is no search that could be cut short, so it may run this long past the
# time limit or a stop.
_LEAST_SECONDS = 5.0
# Whole customers are assigned well within seconds, but proving the last 0.01% can take minutes.
# A baseline that only stands beside a plan is not worth that wait.
_SECONDS_FOR_WHOLE_CUSTOMERS = 10.0
# The options that say how a baseline is routed. Any other, and so any further rule, is left out.
_ROUTING_OPTIONS = ("order", "rank", "setup_weight", "single_source", "solver", "gap")

_TOO_SLOW = Message.error(
    "todays-network-too-slow",
    "Today's network could not be routed in time.",
    "Raise {limit}.",
    limit=Option("time_limit"),
)


def asks_for_today(instance: Instance, settings: Settings) -> bool:
    """Tell whether a scenario is to be measured as today's network, and not optimised.

    If the option does not say, it is when the tables alone fix the layout and who serves whom.
    """
    current, sites = instance.customers.known_sites, instance.sites
    if settings.today is not None:
        return settings.today
    if current is None or settings.require or settings.exclude:
        return False
    layout_is_fixed = (sites.required | sites.excluded).all()
    return bool(layout_is_fixed and not sites.excluded[current[current >= 0]].any())


def today(instance: Instance, settings: Settings, clock: Clock | None = None) -> Plan | None:
    """Measure today's network, or return None if the tables do not say what is open today.

    The result is evaluated and not searched for, so its status is never "optimal".
    """
    current = instance.customers.known_sites
    serving = np.isin(np.arange(len(instance.sites)), [] if current is None else current)
    layout = instance.sites.open_today | serving
    if not layout.any():
        return None
    instance = adjusted(instance, settings)
    network = Plan(instance, settings, "feasible", layout, solver="none", method="today")
    clock = (clock or baseline_clock(settings)).with_grace(_LEAST_SECONDS)
    if current is None:
        plan = _at_best_sites(network, clock)
    else:
        plan = _at_current_sites(network, current, clock)
    return replace(plan, notes=(*plan.notes, *_overload_notes(plan)))


def baseline_clock(settings: Settings, stop: Stop | None = None) -> Clock:
    """Return a clock with the time allowed for routing a baseline."""
    if settings.single_source:
        return Clock(min(settings.time_limit, _SECONDS_FOR_WHOLE_CUSTOMERS - _LEAST_SECONDS), stop)
    return Clock(settings.time_limit, stop)


# Measuring a baseline as a plan is measured


def measured_like(baseline: Plan, plan: Plan) -> Plan:
    """Return the baseline as it would do under the plan's goal and limits.

    Flows that were chosen for another limit, or for none, understate what its sites can cover, so
    they are routed anew. The baseline itself is returned if it is a fair measure as it stands.
    """
    if _reach_question(baseline) == _reach_question(plan):
        return baseline
    leaves_out = plan.goal.maximises or (baseline.goal.maximises and plan.goal.uses_reach)
    if not (baseline.is_today or leaves_out):
        return baseline
    goal = plan.goal if baseline.is_today else MAX_COVER
    settings = baseline.settings.changed(
        objective=goal.name,
        max_distance=_distance_limit_for(baseline, plan),
        max_time=plan.settings.max_time,
        speed=plan.instance.speed,
        shortage_cost=baseline.settings.shortage_cost if goal.counts_own_cost else None,
    )
    try:
        if baseline.is_today:  # its instance has the change in demand already
            rerouted = today(baseline.instance, settings.changed(demand_change=0))
        else:
            rerouted = _covering_most(baseline, settings)
    except FuzzylocError:  # its figures are still taken at the plan's limits
        return baseline
    return replace(rerouted, settings=settings) if rerouted else baseline


def _reach_question(plan: Plan) -> tuple[object, ...]:
    """Return a key that is equal for plans whose goals and limits route a baseline alike."""
    return (plan.goal, plan.reach, plan.instance.speed) if plan.goal.uses_reach else ()


def _distance_limit_for(baseline: Plan, plan: Plan) -> float | None:
    """Return the plan's distance limit in the baseline's unit. Tables of times may differ in it."""
    limit = plan.settings.max_distance
    scale = plan.instance.minutes_per_distance / baseline.instance.minutes_per_distance
    return limit and limit * scale


def _covering_most(scenario: Plan, settings: Settings) -> Plan:
    """Route a scenario's sites, in the sizes that it builds, to serve all they can within reach."""
    instance = scenario.instance
    instance = replace(instance, sites=replace(instance.sites, sizes=None), shortage_cost=None)
    network = replace(scenario, instance=instance, settings=settings, stages=(), status="feasible")
    clock = baseline_clock(settings).with_grace(_LEAST_SECONDS)
    pairs = _pairs_to_open_sites(network) & _pairs_in_reach(network)
    return _routed(network, pairs, clock, may_fall_short=True)


# Who serves whom today


def _at_current_sites(network: Plan, current: Ints, clock: Clock) -> Plan:
    """Serve each customer from its current site. One whose site is unlisted gets the cheapest."""
    instance, customers = network.instance, network.instance.customers
    own = current[:, np.newaxis]
    pairs = _pairs_to_open_sites(network) & (own != NO_SITE)
    pairs &= (own < 0) | (own == np.arange(len(instance.sites)))
    has_demand = customers.demand[HIGH] > 0
    if len(unlinked := np.flatnonzero(has_demand & (current >= 0) & ~pairs.any(axis=1))):
        raise InputError(
            Message.error(
                "no-lane-to-current-site",
                "There is no distance from {customers} to the current site.",
                "Add those pairs to the cost table, or correct current_site.",
                customers=listed(customers, unlinked),
            )
        )
    notes = [
        _todays_network_note("each customer stays at its current site"),
        *_unserved_notes(instance, pairs, "With no current site"),
    ]
    if network.goal.maximises:
        pairs &= _pairs_in_reach(network)
    if instance.sources is None and instance.sites.sizes is None:
        plan = replace(network, flows=_cheapest_links(instance, pairs))
    else:
        plan = _routed(network, pairs, clock, may_fall_short=False)
    return replace(plan, notes=(*notes, *plan.notes))


def _at_best_sites(network: Plan, clock: Clock) -> Plan:
    """Use today's sites as well as they can be, where the data do not say who serves whom."""
    pairs, goal = _pairs_to_open_sites(network), network.goal
    aim = "as much demand as they can" if goal.maximises else "customers at the least cost"
    notes = [
        _todays_network_note(f"its sites stay, and serve {aim}"),
        *_unserved_notes(network.instance, pairs, "With no route to any of today's sites"),
    ]
    near = pairs & _pairs_in_reach(network) if goal.uses_reach else pairs
    plan = _routed(network, near if goal.maximises else pairs, clock, may_fall_short=True)
    coverable = np.asarray(near.any(axis=1))
    if (coverable[plan.flows.customer] & ~near[plan.flows.customer, plan.flows.site]).any():
        # The cheapest site may be out of reach, by its drive time say, where a dearer one is not.
        preferred = np.where(coverable[:, np.newaxis], near, pairs)
        other = _routed(network, preferred, clock, may_fall_short=True)
        if other.figures.overload.sum() <= plan.figures.overload.sum() * (1 + 1e-6):
            plan = other
    return replace(plan, notes=(*notes, *plan.notes))


def _pairs_to_open_sites(network: Plan) -> Mask:
    """Return the pairs that have a lane and an open site."""
    return np.isfinite(network.instance.distances(MODE)) & network.layout


def _pairs_in_reach(network: Plan) -> Mask:
    """Return the pairs that are within the scenario's limits on distance and time."""
    instance = network.instance
    customers, sites = np.arange(len(instance.customers)), np.arange(len(instance.sites))
    return network.reach.holds(instance, customers[:, np.newaxis], sites)


def _todays_network_note(how: str) -> Message:
    """Return the note that a result is today's network, and how it was measured."""
    return Message.note(Code.TODAYS_NETWORK, "This is today's network: {how}.", how=how)


def _unserved_notes(instance: Instance, pairs: Mask, why: str) -> list[Message]:
    """Return a note that names the customers who have demand and no pair, if there are any."""
    lost = np.flatnonzero((instance.customers.demand[HIGH] > 0) & ~pairs.any(axis=1))
    if not len(lost):
        return []
    note = Message.note(
        "unserved-today",
        "{why}, {customers} {count} as unserved.",
        why=why,
        customers=listed(instance.customers, lost),
        count="counts" if len(lost) == 1 else "count",
    )
    return [note]


def _overload_notes(plan: Plan) -> list[Message]:
    """Return a note for each case in which sites, and then sources, send more than they hold."""

    def by_case(code: str, what: str, places: Places, overload: Floats) -> list[Message]:
        return [
            Message.note(
                code,
                "{what} in the {case} case, by {amount}: {places}.",
                what=what,
                case=case,
                amount=amount(over.sum()),
                places=listed(places, np.flatnonzero(over)),
            )
            for case, over in zip(CORNER_WORDS, overload, strict=True)
            if over.any()
        ]

    notes = by_case(Code.OVER_CAPACITY, "Over capacity", plan.instance.sites, plan.figures.overload)
    if sources := plan.instance.sources:
        overload = (plan.figures.supplied * (1 - 1e-7) - sources.capacity).clip(0)
        notes += by_case("sources-over-capacity", "Sources over capacity", sources, overload)
    return notes


# Routing a fixed network


def _cheapest_links(instance: Instance, pairs: Mask) -> Flows:
    """Return flows that put each customer's whole demand on its cheapest pair.

    Pairs are compared by their most likely cost of transport and handling.
    """
    customer, site = np.nonzero(pairs & (instance.customers.demand[HIGH] > 0)[:, np.newaxis])
    cost = instance.link_costs(customer, site)[MODE] + instance.sites.handling_cost[MODE, site]
    by_cost = np.lexsort((cost, customer))
    chosen = by_cost[np.unique(customer[by_cost], return_index=True)[1]]
    return Flows(customer[chosen], site[chosen], instance.customers.demand[:, customer[chosen]])


def _routed(network: Plan, pairs: Mask, clock: Clock, *, may_fall_short: bool) -> Plan:
    """Give a network the cheapest flows on these pairs, with as little overload as they allow.

    With `may_fall_short`, demand goes unmet rather than overload a site, if the scenario lets a
    plan do the same.
    """
    instance, scenario = network.instance, network.settings
    fixed = _fixed_to(instance, network.layout, pairs)
    options = {name: getattr(scenario, name) for name in _ROUTING_OPTIONS}
    settings = Settings(**options, objective=TOTAL.name)
    if may_fall_short and scenario.maximises:
        settings = settings.changed(objective=scenario.objective)
    elif may_fall_short and instance.shortage_cost is not None:
        settings = settings.changed(shortage_cost=instance.shortage_cost)
    else:
        _require_inbound_lanes(fixed, settings)
    if not settings.maximises:
        fixed = _with_enough_capacity(adjusted(fixed, settings), settings, clock)
    with Planner(fixed, settings) as planner:
        routed = planner.plan(clock)
    if not routed.found:
        raise SolverError(_TOO_SLOW)
    # The true capacities come back, so that the figures show the overloads.
    built = instance.sites.built(dict(enumerate(routed.instance.sites.size)))
    return replace(
        network,
        instance=replace(instance, sites=built),
        flows=routed.flows,
        inbound=routed.inbound,
        solver=routed.solver,
        notes=planner.solver.notes,
    )


def _fixed_to(instance: Instance, layout: Mask, pairs: Mask) -> Instance:
    """Return the instance with this layout forced, no lanes but these pairs, and no other rules.

    A customer with no pair loses its demand.
    """
    instance = without_table_rules(instance)
    customers = instance.customers
    status = tuple("required" if is_open else "excluded" for is_open in layout)
    return replace(
        instance,
        customers=replace(customers, demand=np.where(pairs.any(axis=1), customers.demand, 0)),
        sites=replace(instance.sites, status=status),
        distance=np.where(pairs, instance.distance, np.inf),
        cost=None if instance.cost is None else np.where(pairs, instance.cost, np.inf),
    )


def _require_inbound_lanes(fixed: Instance, settings: Settings) -> None:
    """Refuse a network in which some customer's only sites have no lane from any source."""
    has_demand = fixed.customers.demand[HIGH] > 0
    if len(unfed := np.flatnonzero(has_demand & ~usable_links(fixed, settings).any(axis=1))):
        raise InputError(
            Message.error(
                "no-inbound-lane-today",
                "No source has a lane to the site that serves {customers} today.",
                "Add one to the inbound lanes.",
                customers=listed(fixed.customers, unfed),
            )
        )


def _with_enough_capacity(instance: Instance, settings: Settings, clock: Clock) -> Instance:
    """Add the least capacity that admits a plan, in just the cases that need it."""
    # Single sourcing removes the pairs that cannot take a whole demand; this keeps them.
    problem = prepare(instance, settings.changed(single_source=False))
    model = elastic_model(replace(problem, single_source=settings.single_source), by_corner=True)
    costs = model.sites.vector(model.program.size) + model.sources.vector(model.program.size)
    with open_solver("highs")[0] as solver:
        x = solver.solve(model.program, costs, Effort(clock.within(clock.left / 2), gap=1e-4)).x
        if x is None:
            raise SolverError(_TOO_SLOW)
        x = solver.solve(model.program.fixed_at(x), costs).x
    assert x is not None

    def in_users_units(extra: Floats) -> Floats:
        """Return the extra capacity as corner x place, a hair more to allow for rounding."""
        by_corner = extra.reshape(problem.corners, -1)
        scaled = np.broadcast_to(by_corner, (3, by_corner.shape[1]))
        return scaled * problem.amount_unit * (1 + 1e-9)

    at_sites = np.zeros((3, len(instance.sites)))
    at_facilities = in_users_units(model.sites.value(x))
    np.maximum.at(at_sites.T, instance.sites.facilities.site, at_facilities.T)
    return with_extra_capacity(instance, at_sites, in_users_units(model.sources.value(x)))
