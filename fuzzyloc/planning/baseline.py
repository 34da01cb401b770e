"""Today's network as it is really run, overloads and all. No limit applies to it."""

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.figures import Flows
from fuzzyloc.domain.goals import TOTAL
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, listed
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.elastic import elastic_model
from fuzzyloc.formulation.prepare import prepare, usable_links
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.planning.planner import Planner
from fuzzyloc.rules.flows.capacity import with_extra_capacity
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock

_LEAST_SECONDS = 5.0


def asks_for_today(instance: Instance, settings: Settings) -> bool:
    """Without the option: when the tables alone fix the layout and who serves whom."""
    current, sites = instance.customers.current_site, instance.sites
    if settings.today is not None:
        return settings.today
    if current is None or (current < 0).all() or settings.require or settings.exclude:
        return False
    fixed = (sites.required | sites.excluded).all()
    return bool(fixed and not sites.excluded[current[current >= 0]].any())


def today(instance: Instance, settings: Settings, clock: Clock | None = None) -> Plan | None:
    """None if the tables do not say what is open today. It is evaluated, so never "optimal"."""
    current = instance.customers.current_site
    current = None if current is None or (current < 0).all() else current
    serving = np.isin(np.arange(len(instance.sites)), [] if current is None else current)
    layout = instance.sites.open_today | serving
    if not layout.any():
        return None
    instance = adjusted(instance, settings)
    customers, sites = instance.customers, instance.sites
    served = wanting = customers.demand[HIGH] > 0
    pairs = np.isfinite(instance.distances(MODE)) & layout
    if current is None:
        served = wanting & pairs.any(axis=1)
        notes = ["This is today's network: its sites stay, and serve customers at the least cost."]
        lost = "With no route to any of today's sites"
    else:
        pairs &= np.arange(len(sites)) == current[:, np.newaxis]
        served = wanting & (current >= 0)
        if len(unknown := np.flatnonzero(served & ~pairs.any(axis=1))):
            raise InputError(
                f"There is no distance from {listed(customers, unknown)} to the current site. "
                "Add those pairs to the cost table, or correct current_site."
            )
        notes = ["This is today's network: each customer stays at its current site."]
        lost = "With no current site"
    if len(homeless := np.flatnonzero(wanting & ~served)):
        notes.append(f"{lost}, {listed(customers, homeless)} count as unserved.")

    plan = Plan(instance, settings, "feasible", layout, solver="none", method="today")
    if current is not None and instance.sources is None and sites.sizes is None:
        i = np.flatnonzero(served)
        plan = replace(plan, flows=Flows(i, current[i], customers.demand[:, i]))
    else:
        clock = clock or Clock(settings.time_limit)
        plan = _routed(plan, pairs, served, Clock(max(clock.left, _LEAST_SECONDS)), current is None)
    notes += _over(plan.instance.sites, plan.figures.overload, "Over capacity")
    if sources := instance.sources:
        over = (plan.figures.supplied * (1 - 1e-7) - sources.capacity).clip(0)
        notes += _over(sources, over, "Sources over capacity")
    return replace(plan, notes=(*notes, *plan.notes))


def _over(places: Places, overload: Floats, what: str) -> list[str]:
    return [
        f"{what} in the {word} case, by {amount(by.sum())}: {listed(places, np.flatnonzero(by))}."
        for word, by in zip(CORNER_WORDS, overload, strict=True)
        if by.any()
    ]


def _routed(blank: Plan, pairs: Mask, served: Mask, clock: Clock, may_fall_short: bool) -> Plan:
    """The cheapest flows on these pairs, with as little overload as they allow."""
    instance, given = blank.instance, blank.settings
    sites, customers = instance.sites, instance.customers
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
    if may_fall_short and instance.shortage_cost is not None:
        settings = settings.changed(shortage_cost=instance.shortage_cost)
    elif len(unfed := np.flatnonzero(served & ~usable_links(fixed, settings).any(axis=1))):
        raise InputError(
            f"No source has a lane to the site that serves {listed(customers, unfed)} today. "
            "Add one to the inbound lanes."
        )
    with Planner(_stretched(adjusted(fixed, settings), settings, clock), settings) as planner:
        found = planner.plan(clock)
    if not found.found:
        raise SolverError("Today's network could not be routed in time. Raise --time-limit.")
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
            raise SolverError("Today's network could not be routed in time. Raise --time-limit.")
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
