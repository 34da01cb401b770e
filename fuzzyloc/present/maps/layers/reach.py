"""A circle round each open site, for a limit on distance or time."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.ground.projection import LAST_LATITUDE
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast
from fuzzyloc.present.maps.layers.placement import Placement, known
from fuzzyloc.present.maps.scene import Key, Layer, Line, Point
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.phrases import distance, number

# How far the measures may stray from straight lines for a circle to be exact, or to be a guide.
_EXACT, _ROUGH = 1.02, 1.7
_SAMPLE = 300


def reach(cast: Cast) -> Iterator[Layer]:
    """A layer for each limit that a circle can stand for. Only the first starts switched on."""
    placement, off = cast.placement, range(0)
    sites = np.flatnonzero(cast.plan.layout & known(cast.plan.instance.sites.points))
    # A hairline in a pale band, which no flow looks like. Many circles must not hide the flows.
    free = marks.room(12 * len(sites))
    strokes = [(round(7 * free**2, 1), 0.08), (round(0.3 + 0.6 * free, 1), round(0.7 * free, 2))]
    for limit, measures, words in () if placement.ground == "diagram" else _limits(cast.plan):
        if not limit or not (found := _per_straight_unit(placement, measures)):
            continue
        ratio, exact = found
        meaning = f"{'Within' if exact else 'Roughly within'} {words}"
        lines = [
            Line(path, [strokes], (cast.sites[j], meaning, []), cast.colours[j])
            for j in sites
            if (path := _circle(placement, placement.sites[j], limit / ratio))
        ]
        keys = [Key(symbols.circle(ACCENT), meaning)]
        yield Layer(meaning if off else "Reach", lines=lines, keys=keys, off=off, prominent=not off)
        off = range(len(cast.cases))


def _limits(plan: Plan) -> Iterator[tuple[float, Floats, str]]:
    """Each limit, what it limits for every pair, and its words. Those on everyone come first."""
    instance, settings = plan.instance, plan.settings
    own = instance.customers.max_distance
    shared = min(settings.max_distance or np.inf, own[0] if (own == own[0]).all() else np.inf)
    limits = [(shared, False), (settings.max_time or np.inf, True)]
    for limit, timed in dict.fromkeys(limits + [service_level(x)[1:] for x in settings.service]):
        if np.isfinite(limit) and timed and instance.timed:
            yield limit, instance.minutes(), f"{number(limit)} min"
        elif np.isfinite(limit) and not timed:
            yield limit, instance.distances(MODE), distance(limit, instance)


def _per_straight_unit(placement: Placement, measures: Floats) -> tuple[float, bool] | None:
    """What the pairs measure for each unit of straight line, and whether all agree on it.

    That covers any unit and detour, and roads. A table of prices follows no line, and gives None.
    """
    step = len(measures) // _SAMPLE + 1
    a, b = placement.customers[::step, None], placement.sites[None, : measures.shape[1]]
    if placement.ground == "earth":
        half = np.sin(np.radians(a - b) / 2) ** 2
        narrowing = np.cos(np.radians(a[..., 1])) * np.cos(np.radians(b[..., 1]))
        straight = 2 * np.arcsin(np.sqrt((half[..., 1] + narrowing * half[..., 0]).clip(0, 1)))
    else:
        straight = np.linalg.norm(a - b, axis=2)
    usable = (straight > 0) & (measures[::step] > 0) & np.isfinite(measures[::step])
    if not usable.any():
        return None
    least, usual, most = np.quantile(measures[::step][usable] / straight[usable], [0.1, 0.5, 0.9])
    return (float(usual), bool(most < _EXACT * least)) if most < _ROUGH * least else None


def _circle(placement: Placement, centre: Floats, radius: float) -> list[Point]:
    """On the earth the radius is an angle. A circle round a pole is no circle on this map."""
    bearing = np.linspace(0, 2 * np.pi, 73)
    if placement.ground != "earth":
        return placement.rounded(
            centre + radius * np.column_stack([np.sin(bearing), np.cos(bearing)])
        )
    if abs(centre[1]) + np.degrees(radius) > LAST_LATITUDE:
        return []
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    height = sine * np.cos(radius) + cosine * np.sin(radius) * np.cos(bearing)
    turn = np.arctan2(np.sin(bearing) * np.sin(radius) * cosine, np.cos(radius) - sine * height)
    ring = np.degrees(np.column_stack([turn, np.arcsin(height)]))
    return placement.rounded(ring + np.array([centre[0], 0]))
