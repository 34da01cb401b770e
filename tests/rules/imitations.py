"""Rules that the product does not know, to prove that it asks rules and names none."""

from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc.rules
from fuzzyloc.rules import GreenfieldTerms, Rule, SiteRows
from fuzzyloc.rules.distances import MinSpacing, ServiceLevel


def add_rule(monkeypatch, rule):
    monkeypatch.setattr(fuzzyloc.rules, "RULES", (*fuzzyloc.rules.RULES, rule))


class AlwaysInForce(Rule):
    title = "A rule of the tests"

    def in_force(self, instance, settings):
        return True

    def sentence(self, instance, settings):
        return ""


class SilentLimit(AlwaysInForce):
    """At most two sites. It does not say what that means for sites anywhere."""

    title = "Two depots"
    most = 2

    def site_rows(self, instance, settings):
        yield SiteRows.at_most("depots", instance, np.ones(len(instance.sites)), self.most)

    def faults(self, plan):
        return ["Too many depots."] if len(plan.open) > self.most else []


class OneDepot(SilentLimit):
    most = 1

    def greenfield_terms(self, instance, settings):
        return GreenfieldTerms(most_sites=self.most)


class ShortTrips(AlwaysInForce):
    """No link is longer than 23."""

    def links(self, instance, settings):
        return instance.distances(1) <= 23

    def faults(self, plan):
        lengths = plan.instance.distances(1)[plan.flows.customer, plan.flows.site]
        return ["A trip is too long."] if (lengths > 23).any() else []

    def greenfield_terms(self, instance, settings):
        return GreenfieldTerms(reach=np.full(len(instance.customers), 23.0))


class WithoutItsOption(AlwaysInForce):
    """A rule of the product whose value is held here, so that the settings do not show it."""

    def __init__(self, rule, terms, **options):
        self._rule, self._terms, self._options = rule, terms, options

    def site_rows(self, instance, settings):
        return self._rule.site_rows(instance, settings.changed(**self._options))

    def flow_rows(self, instance, settings):
        return self._rule.flow_rows(instance, settings.changed(**self._options))

    def faults(self, plan):
        return self._rule.faults(replace(plan, settings=plan.settings.changed(**self._options)))

    def greenfield_terms(self, instance, settings):
        return self._terms


_TOTAL = {"objective": "total"}
# Each rule, the options that say the same, and a question in which it binds.
IMITATIONS = [
    pytest.param(OneDepot(), {"max_sites": 1}, _TOTAL, id="count"),
    pytest.param(ShortTrips(), {"max_distance": 23}, _TOTAL, id="reach"),
    pytest.param(
        WithoutItsOption(MinSpacing(), GreenfieldTerms(spacing=120), min_spacing=120),
        {"min_spacing": 120},
        _TOTAL,
        id="spacing",
    ),
    pytest.param(
        WithoutItsOption(ServiceLevel(), GreenfieldTerms(service_distances=(21,)), service="60@21"),
        {"service": "60@21"},
        _TOTAL,
        id="service",
    ),
]
