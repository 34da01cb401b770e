"""How amounts become sizes and colours."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fuzzyloc.domain.flows import Flows
from fuzzyloc.present.maps.context import nested_widths, site_colours
from fuzzyloc.present.maps.placement import MapPlacement


@given(arrays(float, (3, 6), elements=st.integers(0, 10_000)))
def test_widths_nest_as_the_amounts_do(steps):
    amount = steps.cumsum(axis=0)
    widths = nested_widths(amount)
    assert (np.sign(np.diff(widths, axis=0, prepend=0)) == np.sign(steps)).all()


def test_neighbouring_sites_differ_in_colour_when_colours_must_repeat():
    grid = np.array([(x, y) for x in range(8) for y in range(8)], dtype=float)
    # The first site also serves a customer beside the last.
    placement, flows = (
        MapPlacement("plane", grid[-1:] + 0.1, grid),
        Flows([0], [0], np.ones((3, 1))),
    )
    colours = np.reshape(site_colours(placement, np.ones(64, dtype=bool), flows), (8, 8))
    assert colours[0, 0] != colours[-1, -1]
    assert (colours[1:] != colours[:-1]).all()
    assert (colours[:, 1:] != colours[:, :-1]).all()
