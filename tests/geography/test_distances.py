import numpy as np
import pytest

from fuzzyloc.geography.distances import km_between, off_sphere, on_sphere, straight_distances

QUARTER_KM = 10_007.56  # from the equator to a pole, on a sphere of the earth's mean radius


def test_a_matrix_has_a_row_for_each_customer_in_either_unit():
    customers, sites = np.array([[0.0, 0], [0, 90]]), np.array([[0.0, 0], [90, 0], [180, 0]])
    km = QUARTER_KM * np.array([[0, 1, 2], [1, 1, 1]])
    assert straight_distances(customers, sites, "km") == pytest.approx(km, abs=0.01)
    assert straight_distances(customers, sites, "mi") == pytest.approx(km / 1.609344, abs=0.01)


def test_points_with_no_unit_lie_in_a_plane():
    assert straight_distances(np.array([[0.0, 0]]), np.array([[300.0, 400]]), "") == [[500]]


def test_the_short_way_crosses_180_degrees():
    km = km_between(np.array([[179.5, 0], [-178.5, 0]]), np.array([[-179.5, 0]]))
    assert km == pytest.approx([QUARTER_KM / 90] * 2)


def test_a_vector_of_any_length_gives_its_point_back():
    points = np.array([[-3.7, 40.4], [151.2, -33.9]])
    assert off_sphere(7 * on_sphere(points)) == pytest.approx(points)
