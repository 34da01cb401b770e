import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.solvers.pareto.region import Region

points = st.tuples(*[st.integers(0, 7)] * 3)


@given(st.lists(points, max_size=12), points)
def test_a_point_is_in_the_region_unless_a_found_one_is_as_good(found, point):
    region = Region(3, 0.5)
    for known in found:
        region.found(known)
    assert (point in region) == (not any(np.less_equal(known, point).all() for known in found))


@given(st.sets(points, max_size=40), st.booleans())
def test_searching_the_boxes_finds_each_undominated_point_once(cloud, shortcut):
    region, found = Region(3, 0.5), []
    while (ceiling := region.next()) is not None:
        if inside := [point for point in cloud if (point <= ceiling).all()]:
            found.append(min(inside))
            region.found(found[-1], least=(ceiling, 0) if shortcut else None)
        else:
            region.empty(ceiling)
    undominated = [p for p in cloud if not any(np.less_equal(q, p).all() for q in cloud - {p})]
    assert sorted(found) == sorted(undominated)


def test_a_relative_margin_asks_for_a_real_gain_in_either_sign():
    region = Region(2, 1e-9, relative=0.01)
    region.found([100, -100])
    assert len(region) == 2
    assert [99.5, -100.5] not in region
    assert [98.9, 0] in region
    assert [500, -101.1] in region
