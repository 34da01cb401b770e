"""What the maps hold, without a browser."""

from dataclasses import replace

import folium
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fuzzyloc
from fuzzyloc import present
from fuzzyloc.domain.figures import Flows
from fuzzyloc.present import maps
from fuzzyloc.present.maps import basemap, marks
from fuzzyloc.present.maps.changes import Difference
from fuzzyloc.present.maps.network import Network
from fuzzyloc.present.maps.placement import Placement, diagram
from tests.present.plans import assigned, awkward, edited, iberia, moved, scattered


def layers(scene):
    return {layer.name: layer for layer in scene.layers}


def meanings(scene):
    return [meaning for _, meaning in scene.legend]


def test_the_map_is_a_folium_map_that_knows_its_bounds_and_reads_the_same_each_time():
    drawing = present.draw(iberia())
    assert isinstance(drawing, folium.Map)
    assert drawing.get_bounds() == [[37.4, -6.0], [41.7, 2.2]]
    assert maps.html(drawing) == maps.html(drawing) == maps.html(present.draw(iberia()))


def test_customers_take_their_main_sites_colour_and_size_follows_amount():
    scene = layers(maps.plan_scene(iberia()))
    dots = {dot.card[0]: dot for dot in scene["Customers"].dots}
    madrid, barcelona = scene["Open sites"].pins
    assert dots["Zaragoza"].fill == dots["Córdoba"].fill != dots["Barcelona"].fill
    assert dots["Zaragoza"].fill in madrid.symbol
    assert dots["Barcelona"].fill in barcelona.symbol
    assert dots["Madrid"].radius > dots["Barcelona"].radius > dots["Córdoba"].radius
    assert madrid.size > barcelona.size > scene["Closed sites"].pins[0].size


def test_only_the_link_used_in_the_high_case_alone_is_dashed():
    scene = maps.plan_scene(iberia())
    dashed = [line.card[0] for layer in scene.layers for line in layer.lines if line.dashed]
    assert dashed == ["Barcelona → Zaragoza"]
    assert "Used only in the high case" in meanings(scene)


@given(arrays(float, (3, 6), elements=st.integers(0, 10_000)))
def test_widths_nest_as_the_amounts_do(steps):
    amount = steps.cumsum(axis=0)
    widths = np.array(marks.line_widths(amount)).T
    assert (np.sign(np.diff(widths, axis=0, prepend=0)) == np.sign(steps)).all()


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({}, "Worst: Córdoba"),
        ({"order": "high,mode,low"}, "Worst: Zaragoza"),
        ({"order": "high,mode,low", "objective": "radius"}, "Furthest: Córdoba"),
    ],
)
def test_the_worst_customer_is_that_of_the_first_corner(options, label):
    pins = [pin for layer in maps.plan_scene(iberia(**options)).layers for pin in layer.pins]
    assert [pin.label for pin in pins if pin.site is None] == [label]


def test_unserved_customers_and_overloaded_sites_are_marked_only_where_there_are_some():
    short = assigned(iberia(objective="max-cover", max_distance=260), [0, -1, 1, 1])
    today = maps.plan_scene(assigned(iberia(), [0, 0, 0, 1], method="today"))
    assert "Not served" in meanings(maps.plan_scene(short))
    assert [pin.label for pin in layers(today)["Open sites"].pins if pin.warns] == ["Madrid"]
    assert not {"Not served", "Above capacity"} & set(meanings(maps.plan_scene(iberia())))


def test_neighbouring_sites_differ_in_colour_when_colours_must_repeat():
    grid = np.array([(x, y) for x in range(8) for y in range(8)], dtype=float)
    # The first site also serves a customer beside the last.
    placement, flows = Placement("plane", grid[-1:] + 0.1, grid), Flows([0], [0], np.ones((3, 1)))
    colours = np.reshape(marks.site_colours(placement, np.ones(64, dtype=bool), flows), (8, 8))
    assert colours[0, 0] != colours[-1, -1]
    assert (colours[1:] != colours[:-1]).all()
    assert (colours[:, 1:] != colours[:, :-1]).all()


def test_a_network_across_180_degrees_stays_together():
    scene = maps.plan_scene(moved([(178, -18), (-172, -13), (175, -20), (-175, -21)]))
    assert scene.box == (175, -21, 188, -13)


def test_no_flow_goes_the_long_way_round_the_world():
    scene = maps.plan_scene(moved([(-130, 0), (130, 0), (-40, 0), (45, 0)]))
    assert max(abs(line.start[0] - line.end[0]) for line in layers(scene)["Flows"].lines) == 100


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


def test_only_the_distances_of_links_in_use_are_read():
    plan = scattered(30, 6)
    distance = np.full_like(plan.instance.distance, np.inf)
    used = (0, plan.flows.customer, plan.flows.site)
    distance[used] = plan.instance.distance[used]
    assert maps.html(maps.draw(edited(plan, distance=distance))) == maps.html(maps.draw(plan))


@pytest.mark.parametrize("case", ["earth", "no coordinates"])
def test_the_map_of_changes_shows_sites_opened_closed_and_kept_and_who_moves(case):
    baseline = awkward().get(case, iberia())
    scene = layers(Difference(baseline, assigned(baseline, [0, 2, 0, 0])).scene())
    states = ("opened", "closed", "kept")
    labels = [[pin.label for pin in scene[f"Sites {state}"].pins] for state in states]
    assert labels == [["Sevilla"], ["Barcelona"], ["Madrid"]]
    assert {dot.card[:2] for dot in scene["Customers who move"].dots} == {
        ("Córdoba", "Moves from Madrid to Sevilla"),
        ("Barcelona", "Moves from Barcelona to Madrid"),
    }


def test_the_map_of_changes_holds_the_places_of_both_scenarios():
    other = edited(iberia(), {"ids": ("007", "new", "C3", "C4")}, {"ids": ("S1", "S9", "S3")})
    drawn = Difference(iberia(), replace(other, status="feasible")).scene().drawn
    assert (drawn["sites"], drawn["customers"]) == (3, 5)


@pytest.mark.parametrize("level", range(len(basemap.TOLERANCES)))
@pytest.mark.parametrize(
    ("x", "y", "is_land"),
    [
        (-3.7, 40.4, True),  # Madrid
        (-30, 40, False),  # the Atlantic
        (51, 42, False),  # the Caspian Sea
        (178, -17.8, True),  # Fiji
        (183, 67, True),  # Chukotka, reached from the west
        (-185, 67, True),  # and from the east
        (0, -80, True),  # Antarctica
    ],
)
def test_the_base_map_has_land_where_the_earth_has(x, y, is_land, level):
    rings = basemap.cut(basemap.Box(x - 4, y - 4, x + 4, y + 4), level)["land"]
    assert sum(shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings) % 2 == is_land


def test_an_instance_can_be_drawn_before_it_is_solved():
    assert present.draw(iberia().instance).get_bounds() == [[37.4, -6.0], [41.7, 2.2]]


@pytest.mark.parametrize(("rows", "framed"), [(10, 8), (80, 1)])
def test_a_long_list_of_customers_is_not_greyed_out_by_its_own_closed_sites(rows, framed):
    places = pd.DataFrame({"id": range(rows), "lat": np.linspace(40, 45, rows), "lon": 3.0})
    plan = fuzzyloc.solve(fuzzyloc.load(places), max_sites=2, exclude="0", solver="highs")
    scene = Network(plan).scene()
    (closed,) = (layer for layer in scene.layers if layer.name == "Closed sites")
    assert len(closed.pins) == rows - 2
    assert sum(bool(pin.symbol) for pin in closed.pins) == framed
    assert ("Closed site" in [meaning for _, meaning in scene.legend]) == (framed > 1)
