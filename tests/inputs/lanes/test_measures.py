import numpy as np
import pytest

from fuzzyloc.inputs import Upload

CUSTOMERS, SITES = "id,demand\nA,2\nB,10\n", "id\nS\n"
PLACES = "id,demand\nN,1\nE,1\n"


def lanes(header, a, b):
    return f"customer,site,{header}\nA,S,{a}\nB,S,{b}\n"


def flat(values):
    return None if values is None else values.ravel().tolist()


@pytest.mark.parametrize(
    ("table", "distance", "what", "cost", "minutes"),
    [
        (lanes("cost", 3, 4), [3, 4], "cost", None, None),
        (lanes("km", 3, 4), [3, 4], "distance", None, None),
        (lanes("hours", 3, 4), [3, 4], "time", None, [180, 240]),
        (lanes("distance,cost", "30,3", "40,4"), [30, 40], "distance", [3, 4], None),
        (lanes("distance,cost", "30,", "40,"), [30, 40], "distance", None, None),
        (lanes("cost,Time (s)", "3,60", "4,90"), [3, 4], "cost", None, [1, 1.5]),
        (lanes("km,Drive time (min)", "3,6", "4,"), [3, 4], "distance", None, [6, np.inf]),
        (lanes("km,travel_min", "3,6", "4,9"), [3, 4], "distance", None, [6, 9]),
        (lanes("km,duration_h", "3,1", "4,2"), [3, 4], "distance", None, [60, 120]),
        (lanes("km,Time", "3,1:30", "4,0:20:30"), [3, 4], "distance", None, [90, 20.5]),
        (lanes("Total_Miles,Total_Kilometers", "5,8", "10,16"), [8, 16], "distance", None, None),
        (lanes("Miles,Rate,Days", "5,8,1", "9,6,2"), [5, 9], "distance", [8, 6], [1440, 2880]),
        ("customer,site,km,time\n,,km,h\nA,S,3,1\nB,S,4,2\n", [3, 4], "distance", None, [60, 120]),
        ("Minutes,S\nA,3\nB,4\n", [3, 4], "time", None, [3, 4]),
        (Upload("distances.csv", b",S\nA,3\nB,4\n"), [3, 4], "distance", None, None),
    ],
    ids=str,
)
def test_a_lane_has_a_cost_a_distance_and_a_time(read, table, distance, what, cost, minutes):
    instance = read(CUSTOMERS, SITES, table)
    assert (flat(instance.distance), instance.distance_is) == (distance, what)
    assert (flat(instance.cost), flat(instance.time)) == (cost, minutes)


def test_a_lane_with_no_cost_is_closed_whatever_its_distance(read):
    instance = read(CUSTOMERS, SITES, lanes("km,cost", "30,3", "40,"))
    assert (flat(instance.distance), flat(instance.cost)) == ([30, np.inf], [3, np.inf])


def test_a_lane_with_no_distance_is_refused_with_a_way_out(read, refusal, advised):
    table = lanes("km,cost", "30,3", ",4")
    message = refusal(CUSTOMERS, SITES, table)
    assert "row 3: km is empty" in message
    assert flat(read(CUSTOMERS, SITES, table, column=advised(message, "column")).distance) == [3, 4]


def test_a_cost_for_the_whole_customer_is_suspected_and_then_spread(read, advised):
    table = lanes("total_cost", 6, 5)
    (costs_per,) = advised(read(CUSTOMERS, SITES, table).caveats[0], "costs-per")
    instance = read(CUSTOMERS, SITES, table, costs_per=costs_per)
    assert (flat(instance.cost), flat(instance.distance)) == ([3, 0.5], [6, 5])
    assert not instance.caveats
    assert not read(CUSTOMERS, SITES, table, costs_per="unit").caveats
    other = read(CUSTOMERS, SITES, lanes("cost per unit", 6, 5), costs_per="customer")
    assert "--costs-per unit" in other.caveats[0]


@pytest.mark.parametrize(
    ("corner", "option", "to_north_from_east", "told"),
    [
        ("From \\ To", None, 7, "to go by the corner"),
        ("Origin/Destination", None, 7, "to go by the corner"),
        ("Plant", None, 7, "to go by the corner"),
        ("To \\ From", None, 2, "to go by the corner"),
        ("customer", None, 2, "to go by the corner"),
        ("", None, 2, "--costs-rows sites"),
        ("Freight Costs ($/Container)", None, 2, "--costs-rows sites"),
        ("", "sites", 7, ""),
        ("From \\ To", "customers", 2, ""),
    ],
)
def test_the_direction_of_a_square_matrix(read, corner, option, to_north_from_east, told):
    instance = read(PLACES, None, f"{corner},N,E\nN,0,2\nE,7,0\n", costs_rows=option)
    assert instance.distance[0, 0, 1] == to_north_from_east
    assert told in " ".join(instance.notes)


def test_from_and_to_tell_numbered_ends_apart(read):
    instance = read("id\n1\n2\n", "id\n1\n2\n3\n", "from,to,km\n1,2,5\n3,1,7\n2,2,9\n")
    assert instance.distance[0].tolist() == [[np.inf, np.inf, 7], [5, 9, np.inf]]


def test_a_matrix_is_joined_on_a_column_that_is_not_the_id(read):
    instance = read("tract,demand\n20,1\n10,2\n", None, ",10,20\n10,0,3\n20,4,0\n")
    assert instance.distance[0].tolist() == [[0, 4], [3, 0]]
    assert not instance.caveats


def test_a_second_table_beside_the_lanes_is_named_and_not_read(read):
    table = "site,customer,km,,customer,customer,km\nS,A,3,,A,A,0\nS,B,4,,A,B,1\n,,,,B,A,1\n"
    instance = read(CUSTOMERS, SITES, table)
    assert flat(instance.distance) == [3, 4]
    assert '"customer (2)", "customer (3)", "km (2)"' in instance.caveats[0]


@pytest.mark.parametrize(
    "inbound",
    [
        "source,site,cost\nQ,S,2\nP,T,3\nP,S,1\n",
        "Plant,Warehouse,Distance,Cost\nQ,S,20,2\nP,T,30,3\nP,S,10,1\n",
        "from,to,km\nQ,S,2\nP,T,3\nP,S,1\n",
        ",S,T\nP,1,3\nQ,2,\n",
        ",Q,P\nS,2,1\nT,,3\n",
    ],
)
def test_inbound_lanes_are_read_as_the_cost_table_is(read, inbound):
    instance = read(
        "id,x,y\nA,0,0\n",
        "id,x,y\nS,0,1\nT,0,2\n",
        sources="id\nP\nQ\n",
        inbound_costs=inbound,
        crs="plane",
    )
    assert instance.sources.lanes.tolist() == [[[1, 3], [2, np.inf]]]


def test_a_detour_lengthens_both_tiers(read):
    tables = "id,x,y\nA,0,0\n", "id,x,y\nS,3,4\n"
    instance = read(*tables, sources="id,x,y\nP,3,14\n", crs="plane", detour=1.5)
    assert (flat(instance.distance), flat(instance.sources.lanes)) == ([7.5], [15])


def test_inbound_lanes_need_sources_and_sources_need_a_way_to_the_sites(refusal):
    tables = CUSTOMERS, SITES, lanes("cost", 3, 4)
    assert "--sources FILE" in refusal(*tables, inbound_costs="source,site,cost\nP,S,1\n")
    assert "--inbound-costs FILE" in refusal(*tables, sources="id\nP\n")


def test_a_distance_that_is_named_as_the_cost_is_still_called_a_distance(read):
    instance = read(CUSTOMERS, SITES, lanes("km", 3, 4), column="costs.cost=km")
    assert (flat(instance.distance), instance.distance_is) == ([3, 4], "distance")
