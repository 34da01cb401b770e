"""Plans made by hand, so that what is shown can be checked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.instance import Customers, Instance, Sites, Sources
from fuzzyloc.domain.plan import Plan, Stage
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import Triangular

HOSTILE = (
    "<script>window.broken = 1</script>",
    "{{ 7*7 }} {% raw %} {# x",
    "${x} `a` \\n \"b\" 'c' &amp;",
    "<img src=x onerror=window.broken=1>",
)


def iberia(**options):
    """Madrid and Barcelona open, Sevilla closed, at a rate of 1.

    Córdoba is 300 from Madrid. Zaragoza is 270 from Madrid, and 250 from Barcelona, which helps
    only in the high case. So transport costs 7,500 / 11,400 / 19,250 and set-up 250 / 300 / 400.
    """
    customers = Customers(
        ("007", "C2", "C3", "C4"),
        ("Madrid", "Córdoba", "Zaragoza", "Barcelona"),
        [(-3.7, 40.4), (-4.8, 37.9), (-0.9, 41.7), (2.2, 41.4)],
        [(40, 16, 10, 30), (50, 20, 20, 40), (55, 25, 45, 50)],
    )
    sites = Sites(
        ("S1", "S2", "S3"),
        ("Madrid", "Barcelona", "Sevilla"),
        [(-3.7, 40.4), (2.2, 41.4), (-6.0, 37.4)],
        [(90, 70, 10), (100, 80, 20), (105, 100, 30)],
        [(150, 100, 5), (180, 120, 6), (240, 160, 7)],
        ("candidate",) * 3,
    )
    distance = [[(0, 500, 390), (300, 710, 120), (270, 250, 640), (500, 0, 830)]]
    flows = Flows(
        [0, 1, 2, 2, 3],
        [0, 0, 0, 1, 1],
        [(40, 16, 10, 0, 30), (50, 20, 20, 0, 40), (55, 25, 25, 20, 50)],
    )
    instance = Instance(customers, sites, distance, distance_unit="km", rate_given=True)
    stages = tuple(Stage(corner, 1, 1) for corner in ("mode", "high", "low"))
    return Plan(instance, Settings(**options), "optimal", [True, True, False], flows, stages)


def assigned(plan, served_by, **changes):
    """The same places, each customer wholly served by the given site, or by none if that is -1."""
    served_by = np.array(served_by)
    served = np.flatnonzero(served_by >= 0)
    flows = Flows(served, served_by[served], plan.instance.customers.demand[:, served])
    layout = np.isin(np.arange(len(plan.layout)), served_by)
    return replace(plan, layout=layout, flows=flows, **changes)


def edited(plan, customers=None, sites=None, **changes):
    """The same flows on changed data: some fields of the customers, the sites or the instance."""
    instance = replace(
        plan.instance,
        customers=replace(plan.instance.customers, **customers or {}),
        sites=replace(plan.instance.sites, **sites or {}),
        **changes,
    )
    return replace(plan, instance=instance)


def named(names, **options):
    """`iberia` with these four names for the customers, and the first three for the sites."""
    return edited(iberia(**options), {"names": names}, {"names": names[:3]})


def moved(points, **changes):
    """The four customers at these points, and the sites on the first, last and second."""
    points = np.array(points, dtype=float)
    return edited(iberia(), {"points": points}, {"points": points[[0, 3, 1]]}, **changes)


def no_plan():
    """`iberia` as a scenario that has no plan."""
    return assigned(
        iberia(), [-1] * 4, status="infeasible", stages=(), reason="Capacity is 5 short."
    )


def scattered(customers, sites, seed=0):
    """Many places in the United States; every other site is open and the nearest serves."""
    random = np.random.default_rng(seed)
    points = random.uniform((-120, 30), (-75, 48), (customers, 2))
    distance = 100 * np.linalg.norm(points[:, None] - points[None, :sites], axis=2)
    ids, towns = tuple(map(str, range(customers))), tuple(f"Town {i}" for i in range(customers))
    instance = Instance(
        Customers(ids, towns, points, np.outer([0.8, 1, 1.3], random.lognormal(3, 1, customers))),
        Sites(
            ids[:sites],
            towns[:sites],
            points[:sites],
            np.full((3, sites), np.inf),
            np.zeros((3, sites)),
            ("candidate",) * sites,
        ),
        distance[None],
        distance_unit="km",
        rate_given=True,
    )
    plan = Plan(instance, Settings(), "feasible", np.zeros(sites))
    return assigned(plan, 2 * distance[:, ::2].argmin(axis=1))


def awkward():
    """Plans at the edges of what can be shown, by name."""
    nowhere, nothing = np.full((4, 2), np.nan), np.zeros((3, 4))
    return {
        "no plan": no_plan(),
        "no coordinates": moved(nowhere, distance_unit=""),
        "no plan and no coordinates": edited(
            no_plan(), {"points": nowhere}, {"points": nowhere[:3]}
        ),
        "one place missing": moved([(-3.7, 40.4), (np.nan, np.nan), (-0.9, 41.7), (2.2, 41.4)]),
        "one spot": moved([(2.35, 48.85)] * 4),
        "one street": moved([(2.35 + step / 5000, 48.85) for step in range(4)]),
        "poles": moved([(0, 90), (10, -90), (120, 0), (-120, 0)]),
        "tiny plane": moved([(0, 0), (1e-4, 0), (0, 2e-4), (3e-4, 1e-4)], geographic=False),
        "vast plane": moved([(0, 0), (4e7, 0), (0, 2e7), (3e7, 1e7)], geographic=False),
        "no demand": assigned(edited(iberia(), {"demand": nothing}), [-1] * 4),
        "nobody in reach": assigned(iberia(objective="max-cover", max_distance=0), [-1] * 4),
        "no capacity": assigned(
            edited(iberia(), sites={"capacity": nothing[:, :3]}), [0] * 4, method="today"
        ),
        "odd names": named(("__proto__", "a\x00\x1b\u2028b", "東京" * 200, "constructor")),
    }


def awkward_cases(*quick):
    """The names of all, as parameters; those not named here are left to the slow tests."""
    return [
        pytest.param(case, marks=() if case in quick else pytest.mark.slow) for case in awkward()
    ]


def supplied():
    """`iberia` with all of a real network, for a year.

    Madrid and Sevilla are open today, so Barcelona opens, in its large size, and Sevilla closes at
    a cost of 50. Handling is 2 a unit. The port of Valencia sells at 3, 10 from every site.
    So the most likely costs are 1,690 inbound, 260 handling, 11,400 transport and 300 set-up.
    """
    plan = iberia(objective="total", currency="€", demand_unit="t", service="60@100")
    sites = {
        "status": ("existing", "candidate", "existing"),
        "open_today": [True, False, True],
        "size": ("", "large", ""),
        "handling_cost": np.full((3, 3), 2),
        "closing_cost": [(0, 0, 50)] * 3,
    }
    port = Sources(
        ("P",), ("Valencia",), [(-0.4, 39.5)], [[500]] * 3, [[3]] * 3, np.full((1, 1, 3), 10)
    )
    plan = edited(plan, sites=sites, sources=port, period="year")
    return replace(plan, inbound=Inbound([0, 0], [0, 1], plan.figures.load[:, :2]))


def emitting(plan, rate=2):
    """The plan at a CO2 rate. At 2 kg, `iberia` emits 15 / 22.8 / 38.5 t, and today 55.6 t."""
    return edited(plan, co2_rate=Triangular.of(rate))


def as_today(plan):
    """Madrid serves all but Córdoba, which Sevilla serves."""
    today = assigned(plan, [0, 2, 0, 0], method="today", status="feasible", stages=())
    if plan.instance.sources is None:
        return today
    return replace(today, inbound=Inbound([0, 0], [0, 2], today.figures.load[:, [0, 2]]))
