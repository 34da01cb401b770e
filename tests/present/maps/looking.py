"""What a reader sees of a scene."""

from dataclasses import replace

import numpy as np
import shapely

from fuzzyloc.domain.flows import Inbound
from fuzzyloc.domain.instance import Sources
from fuzzyloc.present.maps.scene import look
from tests.present.plans import edited, iberia

LOW, MODE, HIGH, ALL = range(4)


def layers(scene):
    return {layer.name: layer for layer in scene.layers}


def _shown(scene, view):
    view = scene.start if view is None else view
    return view, [layer for layer in scene.layers if layer and view not in layer.off]


def meanings(scene, view=None):
    view, shown = _shown(scene, view)
    keys = (key for layer in shown for key in layer.keys)
    return [key.meaning for key in keys if key.views is None or view in key.views]


def badges(scene, view=None):
    view, shown = _shown(scene, view)
    pins = (pin for layer in shown for pin in layer.pins if pin.label)
    return {pin.label: badge for pin in pins if (badge := look(pin.looks, view))}


def supplied(names=("Valencia port", "Bilbao plant")):
    """A port feeds both sites, and a plant helps Barcelona in the high case."""
    points, ones = [(-0.3, 39.4), (-2.9, 43.3)], np.ones((3, 2))
    sources = Sources(("P1", "P2"), names, points, 200 * ones, ones, np.ones((1, 2, 3)))
    inbound = Inbound([0, 0, 1], [0, 1, 1], [(66, 30, 0), (90, 40, 0), (105, 50, 20)])
    return replace(edited(iberia(), sources=sources), inbound=inbound)


def within(rings, x, y):
    """Whether a point is inside rings that may be holes in one another."""
    return sum(shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings) % 2
