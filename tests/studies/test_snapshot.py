"""A saved result holds every field of its instance."""

import json
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from fuzzyloc.domain.instance import History
from fuzzyloc.inputs.scenario import read_scenario
from fuzzyloc.studies import snapshot
from fuzzyloc.studies.migration import CannotOpenError
from tests.support import network

QUESTIONS = sorted((Path(__file__).parents[2] / "benchmarks/networks").glob("*/rule-*.toml"))
SMALLEST = min(
    (path.parent for path in QUESTIONS),
    key=lambda folder: (folder / "customers.csv").stat().st_size,
)


def assert_same(one, other):
    assert type(one) is type(other)
    if is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_array_equal(one, other, strict=True)


def saved(instance):
    links = [{"customer": instance.customers.ids[0], "site": instance.sites.ids[1]}]
    answer = {"flows": links, "open": [instance.sites.ids[1]]}
    return json.loads(json.dumps(snapshot.take(instance, answer), allow_nan=False))


@pytest.mark.parametrize("path", sorted(SMALLEST.glob("rule-*.toml")), ids=lambda path: path.stem)
def test_an_instance_comes_back_as_it_was(path):
    instance = read_scenario(path).load()
    assert_same(snapshot.restore(saved(instance)), instance)
    instance = replace(
        instance,
        cost=instance.distance * np.arange(1.0, 4)[:, None, None],
        time=instance.distance[0] / 2,
        caveats=("Not read: colour.",),
        period="month",
        history=History(("2025-01", "2025-02"), (3.0, 4.0), (True, False)),
    )
    assert_same(snapshot.restore(saved(instance)), instance)


def test_of_a_large_table_the_lanes_in_use_and_those_of_todays_sites_are_kept(monkeypatch):
    monkeypatch.setattr(snapshot, "_MOST_PAIRS_KEPT", 4)
    instance = replace(network.instance(), distance_from="table")
    assert snapshot.restore(saved(instance)).distance.tolist() == [
        [[np.inf, 55, 110], [np.inf, 55, 0]]
    ]


def test_of_a_large_table_a_customer_left_out_keeps_the_lane_to_its_nearest_open_site(monkeypatch):
    monkeypatch.setattr(snapshot, "_MOST_PAIRS_KEPT", 0)
    instance = replace(network.instance(), distance_from="table")
    kept = snapshot.restore(saved(instance)).distance
    assert kept.tolist() == [[[np.inf, 55, np.inf], [np.inf, 55, np.inf]]]


def test_a_field_of_a_later_release_is_called_that():
    data = saved(read_scenario(next(SMALLEST.glob("rule-*.toml"))).load())
    data["sites"]["carbon"] = []
    with pytest.raises(CannotOpenError, match=r"newer fuzzyloc.*carbon"):
        snapshot.restore(data)
