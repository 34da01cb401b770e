"""How amounts become sizes, colours and tooltip cells."""

from collections.abc import Callable

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.maps.layers.placement import Placement
from fuzzyloc.present.palette import MUTED, SITE_COLOURS
from fuzzyloc.present.wording.phrases import number

# More straight links than this are a thicket, in which territories read better.
THICKET = 160
# More hollow squares than this would grey out the customers, and wait to be asked for.
MOST_FRAMES = 60


def room(marks: int) -> float:
    """From 1 for a few marks down to a fifth for thousands, which must not smother the map."""
    return float(np.clip((30 / max(marks, 1)) ** 0.3, 0.2, 1))


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.max(initial=0) or 1)


def _scaled(sizes: Floats, largest: float, typical: float) -> Floats:
    """Sizes in proportion, round a typical one. A giant is cut down, or it would dwarf the rest."""
    if not sizes.any():
        return sizes
    giant = min(sizes.max(), np.quantile(sizes[sizes > 0], 0.97) * 1.5)
    shares = np.minimum(sizes / giant, 1)
    return np.asarray(shares * min(largest, typical / shares[shares > 0].mean()))


def dot_radii(demand: Floats) -> Floats:
    """Area follows demand, above a least size that can still be seen. Customers come last."""
    free = room(demand.shape[-1])
    radii = _scaled(np.sqrt(demand), 6 + 8 * free, 1 + 6.2 * free)
    return np.maximum(radii, 1.1 + 2.8 * free).round(1)


def site_sizes(load: Floats, layout: Mask) -> Floats:
    free = room(2 * int(layout.sum()))
    return np.maximum((12 + 16 * free) * np.sqrt(_shares(load)), 7 + 10 * free).round(1)


def line_widths(amount: Floats) -> Floats:
    """Corner x link, on one scale for all the cases."""
    free = room(amount.shape[1])
    widths = np.maximum(_scaled(amount, 11 * free, 4 * free**1.8), 0.2 + 1.5 * free)
    return np.where(amount > 0, widths, 0).round(1)


def nested_widths(amount: Floats) -> Floats:
    """To be drawn one on another: a larger case always shows beside a smaller one."""
    free = room(amount.shape[1])
    steps = np.diff(_scaled(amount, 14 * free, 7 * free**2.2), axis=0, prepend=0)
    least = np.array([[1.3], [2.6], [3.6]]) * free**1.4
    grows = np.diff(amount, axis=0, prepend=0) > 1e-9 * amount
    widths = np.where(grows, np.maximum(steps, least), 0).cumsum(axis=0)
    return np.where(amount > 0, np.maximum(widths, 0.4), 0).round(2)


def site_colours(placement: Placement, layout: Mask, flows: Flows) -> list[str]:
    """When colours must repeat, each site takes the one whose nearest use is furthest away."""
    chosen = np.flatnonzero(layout)
    sites, customers = np.nan_to_num(placement.sites[chosen]), np.nan_to_num(placement.customers)
    # Two sites are as near as one comes to the other or to the other's customers.
    apart = np.zeros((len(chosen), len(chosen)))
    for k, site in enumerate(chosen):
        area = np.vstack([sites[k], customers[flows.customer[flows.site == site]]])
        apart[k] = np.linalg.norm(area[:, None] - sites, axis=2).min(axis=0)
    colours, nearest = (
        [MUTED] * len(placement.sites),
        np.full((len(SITE_COLOURS), len(chosen)), np.inf),
    )
    # Sweeping across the map colours each site while few of its neighbours are coloured.
    for k in np.argsort(sites[:, 0], kind="stable"):
        pick = nearest[:, k].argmax()
        colours[chosen[k]] = SITE_COLOURS[pick]
        nearest[pick] = np.minimum.reduce([nearest[pick], apart[k], apart[:, k]])
    return colours


def cells(
    values: Floats, crisp: bool, text: Callable[[float], str] = number
) -> list[tuple[str, ...]]:
    """For each column of corner x thing, the cells of one row of its tooltip."""
    distinct, which = np.unique(values[[MODE]] if crisp else values, return_inverse=True)
    texts = np.array([text(value) for value in distinct.tolist()], dtype=object)
    return list(
        zip(*texts[which].reshape(1 if crisp else 3, values.shape[1]).tolist(), strict=True)
    )


def label(noun: str, name: str) -> str:
    """On a map, a bare number would be read as an amount."""
    return f"{noun} {name}" if name.isdigit() else name


def scale_unit(instance: Instance, settings: Settings) -> str:
    return (instance.distance_unit or settings.distance_unit) if instance.geographic else "units"
