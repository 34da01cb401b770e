"""Rules that the product does not have, to prove that every method keeps any rows on flows.

Each rule says the same thing three times, with no code in common: `flow_rows` for the product,
`faults` for a finished plan, and `plain_rows` for the brute force. Use them so:

    rules = [NearestSite()]
    add_rules(monkeypatch, rules)
    plan, best = fuzzyloc.solve(instance, settings), oracle.best(instance, settings)
"""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import fuzzyloc.rules
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import Rule
from tests.support import layouts

MODE, HIGH = 1, 2


def add_rules(monkeypatch, rules):
    """Put these rules in force, for the product and for the brute force in `oracle`."""
    monkeypatch.setattr(fuzzyloc.rules, "RULES", (*fuzzyloc.rules.RULES, *rules))
    monkeypatch.setattr(layouts, "Layout", partial(_LayoutWithRules, rules))


class CustomRule(Rule):
    """A rule that is always in force, and that the brute force can be told about."""

    def in_force(self, instance, settings):
        return True

    def sentence(self, instance, settings):
        return ""

    @abstractmethod
    def plain_rows(self, case, is_open):
        """Yield (corner, customer x site factors on the flows, least sum), for these open sites."""


class NearestSite(CustomRule):
    """A customer is served only from its nearest open site. Sites that tie may share it."""

    title = "Nearest site"

    def flow_rows(self, instance, settings):
        # For customer i and site k: (what i gets from farther than k) + d_i y_k <= d_i.
        # Flows are nested, so a link that is empty in the high case is empty in all.
        distance, demand = instance.distances(MODE), instance.customers.demand[HIGH]
        i, k = np.nonzero(np.isfinite(distance))
        row = np.arange(len(i))
        yield FlowRows.at_most(
            "nearest",
            instance,
            HIGH,
            demand[i],
            by_site=distance[i] > distance[i, k][:, None],
            by_customer=sparse.csr_array((np.ones(len(i)), (row, i)), (len(i), len(demand))),
            by_open=sparse.csr_array((demand[i], (row, k)), (len(i), distance.shape[1])),
        )

    def faults(self, plan):
        distance, flows = plan.instance.distances(MODE), plan.flows
        nearest = distance.min(axis=1, where=plan.layout, initial=np.inf)
        too_far = distance[flows.customer, flows.site] > nearest[flows.customer]
        sliver = 1e-6 * plan.instance.customers.demand[HIGH, flows.customer]
        for i in flows.customer[too_far & (flows.amount[HIGH] > sliver)]:
            yield f"Customer {i} is not served from its nearest site."

    def plain_rows(self, case, is_open):
        nearest = np.where(is_open, case.distance, np.inf).min(axis=1, keepdims=True)
        for corner in range(3):
            yield corner, -1.0 * (case.distance > nearest), 0


class ServiceByGroup(CustomRule):
    """In every case, each group of customers gets a share of its demand from within a distance.

    Customers are dealt into the groups in turn.
    """

    title = "Service by group"

    def __init__(self, share=0.5, distance=45, groups=2):
        self.share, self.distance, self.groups = share, distance, groups

    def flow_rows(self, instance, settings):
        group = np.arange(len(instance.customers)) % self.groups
        members = group == np.arange(self.groups)[:, None]
        near = instance.distances(MODE) <= self.distance
        for corner, demand in enumerate(instance.customers.demand):
            least = self.share * (members @ demand)
            yield FlowRows.at_least(
                f"group_service_{corner}", instance, corner, least, by_customer=members, links=near
            )

    def faults(self, plan):
        flows, instance = plan.flows, plan.instance
        near = instance.distances(MODE)[flows.customer, flows.site] <= self.distance
        for group in range(self.groups):
            served = flows.amount @ (near & (flows.customer % self.groups == group))
            wanted = instance.customers.demand[:, group :: self.groups].sum(axis=1)
            if (served < self.share * wanted * (1 - 1e-6)).any():
                yield f"Group {group} misses its service level."

    def plain_rows(self, case, is_open):
        for corner in range(3):
            for group in range(self.groups):
                factors, members = np.zeros(case.distance.shape), slice(group, None, self.groups)
                factors[members] = case.distance[members] <= self.distance
                yield corner, factors, self.share * case.d[corner, members].sum()


class CapacityByProduct(CustomRule):
    """Every other customer orders chilled goods, of its own bulk, and chilled room is limited.

    Each site has room for about `share` of all the chilled bulk, some a little more than others.
    """

    title = "Capacity by product"

    def __init__(self, share=0.55):
        self.share = share

    def bulk(self, customers):
        """The chilled room that a unit takes, for each customer."""
        return np.resize([6.0, 0, 2.5, 0, 9.0, 0], customers)

    def room(self, demand, sites):
        """The chilled room of each site, for customers with this demand in the high case."""
        return self.share * (self.bulk(len(demand)) @ demand) * np.resize([1, 0.7, 1.2], sites)

    def flow_rows(self, instance, settings):
        sites, demand = len(instance.sites), instance.customers.demand[HIGH]
        for corner in range(3):
            yield FlowRows.at_most(
                f"chilled_{corner}",
                instance,
                corner,
                np.zeros(sites),
                by_site=np.eye(sites),
                by_customer=np.tile(self.bulk(len(demand)), (sites, 1)),
                by_open=-np.diag(self.room(demand, sites)) * (0.6, 0.8, 1)[corner],
            )

    def faults(self, plan):
        flows, sites, demand = plan.flows, len(plan.instance.sites), plan.instance.customers.demand
        bulk = self.bulk(demand.shape[1])[flows.customer]
        for amount, part in zip(flows.amount, (0.6, 0.8, 1), strict=True):
            held = np.bincount(flows.site, bulk * amount, sites)
            for j in np.flatnonzero(held > part * self.room(demand[HIGH], sites) * (1 + 1e-6)):
                yield f"Site {j} has too little chilled room."

    def plain_rows(self, case, is_open):
        customers, sites = case.distance.shape
        for corner, part in enumerate((0.6, 0.8, 1)):
            for j in np.flatnonzero(is_open):
                factors = np.zeros((customers, sites))
                factors[:, j] = -self.bulk(customers)
                yield corner, factors, -part * self.room(case.d[HIGH], sites)[j]


class RandomRows(CustomRule):
    """Two rows in each corner with no meaning, and with coefficients of every sign.

    They can forbid a site to open, or keep one open that sends nothing.
    """

    title = "Random rows"

    def __init__(self, seed):
        self.seed = seed

    def drawn(self, demand, sites):
        """Yield (corner, by customer, by site, by open, least, links), each with a row a line."""
        rng, customers = np.random.default_rng(self.seed), demand.shape[1]
        for corner, total in enumerate(demand.sum(axis=1)):
            by_customer = rng.choice([-1, 0, 1, 1, 2.5], (2, customers))
            by_site = rng.choice([-1.5, 0, 0.4, 1], (2, sites))
            by_open = rng.choice([-0.2, 0, 0, 0.3], (2, sites)) * total
            least = rng.uniform(-0.5, 0.2, 2) * total
            links = rng.random((customers, sites)) < 0.8
            yield corner, by_customer, by_site, by_open, least, links

    def flow_rows(self, instance, settings):
        drawn = self.drawn(instance.customers.demand, len(instance.sites))
        for corner, by_customer, by_site, by_open, least, links in drawn:
            factors = {"by_site": by_site, "by_customer": by_customer, "by_open": by_open}
            name = f"random_{corner}"
            yield FlowRows.at_least(name, instance, corner, least, links=links, **factors)

    def faults(self, plan):
        demand, i, j = plan.instance.customers.demand, plan.flows.customer, plan.flows.site
        for corner, by_customer, by_site, by_open, least, links in self.drawn(
            demand, len(plan.layout)
        ):
            sent = (by_customer[:, i] * by_site[:, j] * links[i, j]) @ plan.flows.amount[corner]
            if (sent + by_open @ plan.layout < least - 1e-6 * demand[corner].sum()).any():
                yield f"A random row of corner {corner} is broken."

    def plain_rows(self, case, is_open):
        for corner, by_customer, by_site, by_open, least, links in self.drawn(case.d, len(is_open)):
            for row in range(2):
                factors = np.outer(by_customer[row], by_site[row]) * links
                yield corner, factors, least[row] - by_open[row] @ is_open


class _LayoutWithRules(layouts.Layout):
    """The brute force's model of one layout, with the plain rows of some custom rules."""

    def __init__(self, rules, case, built):
        super().__init__(case, built)
        self.rules = rules

    @cached_property
    def _model(self):
        rows, *rest = super()._model
        lines, lower, links = [rows.A], [rows.lb], len(self.i)
        for rule in self.rules:
            for corner, factors, least in rule.plain_rows(self.case, self.y):
                line = np.zeros((1, rows.A.shape[1]))  # the flows are the first variables
                line[0, corner * links : (corner + 1) * links] = factors[self.i, self.j]
                lines.append(line)
                lower.append([least])
        upper = np.append(rows.ub, np.full(len(lines) - 1, np.inf))
        return LinearConstraint(np.vstack(lines), np.concatenate(lower), upper), *rest
