import pytest

TABLES = {
    "customers": "id,lat,lon\nA,48,11\n",
    "sites": "id,lat,lon\nS,49,11\nT,50,11\n",
    "sources": "id,lat,lon\nP,51,11\n",
}


@pytest.mark.parametrize(
    ("inbound", "are_costs", "are_distances", "distance"),
    [
        ("source,site,cost\nP,S,3\nP,T,4", True, False, None),
        ("source,site,distance\nP,S,3\nP,T,4", False, True, None),
        ("source,site,minutes\nP,S,3\nP,T,4", False, False, None),
        ("source,site,cost,distance\nP,S,3,70\nP,T,4,80", True, False, [[[70, 80]]]),
        ("source,site,cost,distance\nP,S,3,70\nP,T,4,", True, False, None),
    ],
)
def test_an_inbound_table_says_what_it_holds(read, inbound, are_costs, are_distances, distance):
    instance = read(**TABLES, inbound_costs=inbound)
    sources = instance.sources
    assert sources.lanes.tolist() == [[[3, 4]]]
    assert instance.inbound_lanes_are_costs is are_costs
    assert sources.lanes_are_distances is are_distances
    assert (None if sources.distance is None else sources.distance.tolist()) == distance


def test_measured_inbound_lanes_are_distances(read):
    sources = read(**TABLES).sources
    assert sources.lanes_are_distances
    assert sources.distance is None
