"""Where places lie on a map or in a diagram, and the territories of the sites."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.present import maps
from fuzzyloc.present.maps.placement import MapPlacement, Territories, diagram
from tests.present.maps.looking import layers, within
from tests.present.plans import awkward, moved


def test_a_network_across_180_degrees_stays_together():
    scene = maps.plan_scene(moved([(178, -18), (-172, -13), (175, -20), (-175, -21)]))
    assert scene.box == (175, -21, 188, -13)


def test_no_flow_goes_the_long_way_round_the_world():
    scene = maps.plan_scene(moved([(-130, 0), (130, 0), (-40, 0), (45, 0)]))
    assert max(np.ptp(line.path, axis=0)[0] for line in layers(scene)["Flows"].lines) == 100


def test_places_with_no_location_are_counted_in_a_note():
    scene = maps.plan_scene(awkward()["one place missing"])
    assert scene.note == "Not drawn, for want of a location: 1 customer and 1 site."
    assert scene.drawn == {"sites": 2, "open": 2, "customers": 3, "flows": 4}


def test_with_no_locations_a_diagram_shows_everything():
    scene = maps.plan_scene(awkward()["no coordinates"])
    assert scene.ground == "diagram"
    assert scene.drawn == {"sites": 3, "open": 2, "customers": 4, "flows": 5}


@given(st.lists(st.integers(-1, 6), min_size=1, max_size=80))
def test_in_a_diagram_customers_never_overlap(main):
    main = np.array(main)
    points = diagram(main, np.zeros(len(main)), np.isin(np.arange(9), main)).customers
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(main))
    assert gaps.min() > 0.9


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(2, 7))
def test_territories_never_overlap_and_hold_their_own_customers(seed, sites):
    points = np.random.default_rng(seed).uniform(0, 100, (300, 2))
    main = np.linalg.norm(points[:, None] - points[:sites], axis=2).argmin(axis=1)
    found = Territories(MapPlacement("plane", points, points[:sites])).of(main)
    inside = np.array(
        [within(found.get(site, []), *points.T) * np.ones(300) for site in range(sites)]
    )
    assert inside.sum(axis=0).max() == 1
    assert inside[main, np.arange(300)].mean() > 0.95


@pytest.mark.parametrize("portuguese", [False, True])
def test_a_territory_crosses_a_border_only_to_a_customer(portuguese):
    spain = [(-6.97, 38.88), (-6.37, 39.47), (-5.66, 40.97), (-6, 37.4), (-3.7, 40.4), (2.2, 41.4)]
    points = np.array(spain + [(-7.91, 38.57)] * portuguese)
    ground = Territories(MapPlacement("earth", points, points[:1]))
    (rings,) = ground.of(np.zeros(len(points), dtype=int)).values()
    assert within(rings, -6.6, 38.9)
    assert within(rings, -7.45, 38.85) == portuguese
