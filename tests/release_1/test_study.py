"""network.fuzzyloc was saved by release 0.1.0, which gave these values. Never write it again."""

from pathlib import Path

import pytest

import fuzzyloc
from fuzzyloc.present.comparison import compare
from fuzzyloc.studies import results, storage
from tests.studies.made import solved

SAVED = Path(__file__).with_name("network.fuzzyloc")
PLAN = pytest.approx([11508.974827, 12509.972030, 14511.966436])
TODAY = pytest.approx([32396.341968, 35884.824409, 42861.789291])


def test_its_plans_are_read_by_name():
    plans = fuzzyloc.read_study(SAVED)
    assert list(plans) == ["Today", "Plan", "No money", "One unit over"]
    assert (plans["Today"].open, list(plans["Today"].objective)) == (["M"], TODAY)
    assert (plans["Plan"].open, list(plans["Plan"].objective)) == (["M", "S"], PLAN)
    assert plans["No money"].status == "infeasible"
    assert fuzzyloc.customer_table(plans["Plan"])["id"].tolist() == ["007", "C2", "C3"]


def test_a_plan_that_was_a_unit_over_capacity_opens_and_shows_it():
    assert fuzzyloc.read_study(SAVED)["One unit over"].figures.overload.max() == pytest.approx(1)


def test_it_is_saved_again_whole_and_solves_as_it_did():
    study = storage.read(SAVED)
    assert storage.unpack("again", storage.pack(study)) == study
    assert not any(scenario.stale() for scenario in study.scenarios)
    assert list(results.plan(solved(study).current).objective) == PLAN


def test_its_plans_are_compared_like_for_like():
    plans = fuzzyloc.read_study(SAVED)
    assert not any(one.alters_data for one in compare(plans).differences("Plan"))
