"""Every figure and direction in the first lines of a result, worked out again from the flows."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fuzzyloc
from fuzzyloc.present.comparison import compare, first_lines
from tests.planning.cases import OBJECTIVES, network
from tests.present.recompute import Network, Reader

# The plan's and the baseline's.
CO2_RATES = {
    None: (None, None),
    "both": ((0.5, 0.6, 0.9), (0.5, 0.6, 0.9)),
    "plan": (0.6, None),
    "baseline": (None, 0.6),
    "unlike": (0.6, 0.7),
}
studies = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 10**6),
        "objective": st.sampled_from(OBJECTIVES),
        # No baseline; today's sites alone, or with each customer's; or another scenario.
        "today": st.sampled_from([None, "sites", "customers", "scenario"]),
        # The page keeps one baseline while the planner changes the goal and the limits.
        "todays_goal": st.sampled_from([None, "total", "max-cover"]),
        "priced": st.booleans(),
        # Which of the two have an emission rate, and whether it is the same.
        "emits": st.sampled_from([None, "both", "both", "plan", "baseline", "unlike"]),
        "steps_before_stop": st.sampled_from([None, None, 1, 3]),
    }
)


def instance_and_settings(seed, objective, today, priced):
    instance, asked = network(seed, objective, customers=6, often=0.2)
    sites, customers = instance.sites, instance.customers
    open_today = np.array([True, False, seed % 2 == 0, False]) & bool(today)
    if today == "customers":
        lanes = np.isfinite(instance.distance[0]) & open_today
        assume(lanes.any(axis=1).all())
        draws = np.random.default_rng(seed).uniform(1, 2, lanes.shape)
        customers = replace(customers, current_site=(lanes * draws).argmax(axis=1))
    status = tuple(own if own != "existing" else "candidate" for own in sites.status)
    instance = replace(
        instance,
        customers=customers,
        sites=replace(sites, status=status, open_today=open_today),
        distance_unit="km",
        period="year",
        rate_given=True,
    )
    if not priced:
        ones = fuzzyloc.Triangular(1, 1, 1)
        inbound = instance.inbound_rate or ones
        instance = replace(instance, rate=ones, rate_given=False, cost=None, inbound_rate=inbound)
    return instance, asked.changed(solver="highs", today=False, currency="€", demand_unit="t")


def solved(instance, asked, steps_before_stop):
    stop, steps = threading.Event(), []

    def progress(step):
        steps.append(step)
        if len(steps) == steps_before_stop:
            stop.set()

    return fuzzyloc.solve(instance, asked, progress=progress, stop=stop)


def limits_in_words(instance, asked):
    parts = [f"{asked.max_distance:g} km"] if asked.max_distance else []
    parts += [f"{asked.max_time:g} min"] if asked.max_time else []
    if np.isfinite(instance.customers.max_distance).any():
        parts.append("the customers' own limits")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def check(seed, objective, today, todays_goal, priced, emits, steps_before_stop):
    instance, asked = instance_and_settings(seed, objective, today, priced)
    if emits == "both":
        at_sites = np.outer([1, 2, 4], [0, 30, 5, 10])
        instance = replace(instance, sites=replace(instance.sites, co2_per_unit=at_sites))
    rate, todays_rate = CO2_RATES[emits]
    plan = solved(instance, asked.changed(co2_rate=rate), steps_before_stop)
    assume(plan.found)
    comparison = before = None
    if today:
        other = {"objective": todays_goal, "max_distance": 33, "shortage_cost": None}
        other = (other if todays_goal else {}) | {"today": today != "scenario", "max_sites": None}
        try:
            baseline = fuzzyloc.solve(instance, asked, co2_rate=todays_rate, **other)
        except fuzzyloc.InputError:  # no source feeds one of today's sites
            assume(False)
        assume(baseline.found)
        comparison = compare({"Now": baseline, "Plan": plan})
        assume(baseline := comparison.baseline_for(plan))
        its_limits = limits_in_words(instance, baseline.settings)
        before = Network(baseline, its_limits, priced=priced, at_current_sites=today == "customers")
    limits = limits_in_words(instance, asked)
    if before and objective == "max-cover":  # it serves nobody whom the plan may not
        assert before.within(limits) == pytest.approx(before.sent.sum(axis=(1, 2)))

    said = first_lines(plan, comparison)
    reader = Reader(Network(plan, limits, priced=priced), before)
    below = set()
    for line in said.lines:
        below |= reader.read(line.replace("“Now”", "today's network"))
    assert ("_check_emissions" in below) == bool(before and rate)
    in_headline = reader.read(said.headline)
    if objective in ("cover", "max-cover") and len(plan.flows):
        assert in_headline & {"_check_cover", "_check_cover_change"}
    if objective == "radius":
        assert in_headline & {"_check_longest_trip", "_check_dearest_delivery"}
    assert (plan.status == "feasible") == any("Not proved" in text for text in said.warnings)


@settings(max_examples=60)
@given(studies)
def test_the_first_lines_say_what_the_flows_do(study):
    check(**study)


@pytest.mark.slow
@settings(max_examples=600)
@given(studies)
def test_the_first_lines_say_what_the_flows_do_in_many_more_studies(study):
    check(**study)
