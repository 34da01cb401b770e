"""What the rules state for greenfield, the diagnosis and today's network."""

from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc import Settings, rules
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.messages import Message
from tests.rules.imitations import AlwaysInForce, add_rule
from tests.support.small import small


@pytest.mark.parametrize("rule", rules.RULES, ids=lambda rule: rule.title)
def test_every_rule_of_the_product_works_with_sites_anywhere(rule):
    assert type(rule).greenfield_terms is not rules.Rule.greenfield_terms


def test_the_terms_of_several_rules_are_the_tightest_of_each():
    instance = small([[1], [1], [1]])
    own = replace(instance.customers, max_distance=[10, 45, np.inf])
    limits = {"max_distance": 50, "max_time": 30, "speed": 80, "service": ["90@20", "50@6min"]}
    settings = Settings(min_sites=2, max_sites=5, budget=9, backup=1, min_spacing=3, **limits)
    instance = adjusted(replace(instance, customers=own), settings)
    terms = rules.greenfield_terms(instance, settings)
    assert terms.reach_by_customer(instance).tolist() == [10, 40, 40]
    assert terms.service_distances == pytest.approx((20, 8))
    assert (terms.fewest_sites, terms.most_sites, terms.budget) == (2, 5, 9)
    assert (terms.backups, terms.spacing, terms.needs_spare_points) == (1, 3, False)
    assert rules.greenfield_terms(small([[1]], capacity=4), Settings()).needs_spare_points


class ClosedForWinter(AlwaysInForce):
    def faults(self, plan):
        return []

    def demand_causes(self, instance, settings, usable):
        yield Message.error("winter", "The roads are closed.")


def test_a_rule_gives_its_own_cause_where_all_demand_must_be_served(monkeypatch):
    add_rule(monkeypatch, ClosedForWinter())
    assert fuzzyloc.solve(small([[1]])).reason.startswith("The roads are closed.")
    assert fuzzyloc.solve(small([[1]]), objective="max-cover").found


class GroupOnlyServesNearby(AlwaysInForce):
    """A site with any group serves nobody beyond 1. The site table alone states it."""

    def in_force(self, instance, settings):
        return any(instance.sites.group)

    def links(self, instance, settings):
        return (instance.distances(1) <= 1) | (np.array(instance.sites.group) == "")

    def faults(self, plan):
        return []

    def waived(self, instance):
        return replace(instance, sites=replace(instance.sites, group=()))


def test_a_rule_that_a_table_states_does_not_bind_todays_network(monkeypatch):
    add_rule(monkeypatch, GroupOnlyServesNearby())
    instance = small([[2, 5]], status=["existing", "existing"])
    instance = replace(instance, sites=replace(instance.sites, group=("local", "")))
    assert fuzzyloc.solve(instance, objective="total").values[1] == 5
    assert fuzzyloc.solve(instance, objective="total", today=True).values[1] == 2
