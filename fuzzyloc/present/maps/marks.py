"""How amounts become sizes, colours and tooltip cells."""

from collections.abc import Callable

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import Flows
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.placement import Placement, known
from fuzzyloc.present.maps.scene import Layer, Pin
from fuzzyloc.present.palette import MUTED, SITE_COLOURS
from fuzzyloc.present.wording.phrases import names, number, titled

_MOST_FRAMES = 50


def _room(marks: int) -> float:
    """From 1 for a few marks down to a fifth for thousands, which must not smother the map."""
    return float(np.clip((30 / max(marks, 1)) ** 0.3, 0.2, 1))


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.max(initial=0) or 1)


def _scaled(sizes: Floats, largest: float, typical: float) -> Floats:
    """Sizes in proportion, with a cap on their mean too: many large marks would merge."""
    shares = _shares(sizes)
    return shares * min(largest, typical / shares[shares > 0].mean()) if shares.any() else shares


def dot_radii(demand: Floats) -> list[float]:
    """Area follows demand, above a least size that can still be seen."""
    room = _room(len(demand))
    radii = _scaled(np.sqrt(demand), 4 + 8 * room, 0.3 + 6.2 * room)
    return np.maximum(radii, 0.8 + 2.2 * room).round(1).tolist()


def site_sizes(load: Floats, layout: Mask) -> list[float]:
    room = _room(3 * int(layout.sum()))
    return np.maximum((12 + 14 * room) * np.sqrt(_shares(load)), 8 + 5 * room).round(1).tolist()


def line_widths(amount: Floats) -> list[list[float]]:
    """Width follows amount, and a larger case always shows beside a smaller one."""
    room = _room(amount.shape[1])
    typical = 4 if np.array_equal(amount[0], amount[-1]) else 7
    steps = np.diff(_scaled(amount, 14 * room, typical * room**2.2), axis=0, prepend=0)
    least = np.array([[1.3], [2.6], [3.6]]) * room**1.4
    widths = np.where(steps > 1e-6, np.maximum(steps, least), 0).cumsum(axis=0)
    return np.where(amount > 0, np.maximum(widths, 0.4), 0).T.round(2).tolist()


def dash_width(links: int) -> float:
    """Links for the high case alone are often long and many, and must stay in the background."""
    return round(0.3 + 2.3 * _room(4 * links) ** 2, 1)


def site_colours(placement: Placement, layout: Mask, flows: Flows) -> list[str]:
    """When colours must repeat, each site takes the one whose nearest use is furthest away."""
    chosen = np.flatnonzero(layout)
    sites, customers = np.nan_to_num(placement.sites[chosen]), np.nan_to_num(placement.customers)
    # Two sites are as near as one comes to the other or to the other's customers.
    apart = np.zeros((len(chosen), len(chosen)))
    for k, site in enumerate(chosen):
        area = np.vstack([sites[k], customers[flows.customer[flows.site == site]]])
        apart[k] = np.linalg.norm(area[:, None] - sites, axis=2).min(axis=0)
    colours, nearest = [MUTED] * len(layout), np.full((len(SITE_COLOURS), len(chosen)), np.inf)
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
    corners = values[[MODE]] if crisp else values
    return list(zip(*(map(text, corner) for corner in corners.tolist()), strict=True))


def label(noun: str, name: str) -> str:
    """On a map, a bare number would be read as an amount."""
    return f"{noun} {name}" if name.isdigit() else name


def scale_unit(instance: Instance, settings: Settings) -> str:
    return (instance.distance_unit or settings.distance_unit) if instance.geographic else "units"


def idle_sites(
    title: str,
    sites: Sites,
    which: Mask,
    points: Floats,
    customers: Layer,
    settings: Settings,
    crisp: bool,
) -> Layer:
    """Sites that send nothing, as hollow squares. One at a customer's spot frames its disc.

    Many frames would grey out the customers. They then have no symbol, but can still be picked.
    """
    discs = {tuple(dot.at): 2 * dot.radius + 3 for dot in customers.dots}
    framing = np.array([tuple(point) in discs for point in points], dtype=bool) & which
    crowded = framing.sum() > max(_MOST_FRAMES, len(discs) / 2)
    called, size = names(sites), 4 + 5 * _room(len(sites))
    capacity, setup = cells(sites.capacity, crisp), cells(sites.setup_cost, crisp)
    state = {
        "candidate": "Site, not open",
        "required": "Site, kept open",
        "excluded": "Site, kept closed",
    }

    def symbol(j: int) -> str:
        barred = sites.status[j] == "excluded"
        if crowded and framing[j] and not barred:
            return ""
        return symbols.idle_site(barred=barred, see_through=bool(framing[j]))

    pins = [
        Pin(
            points[j].tolist(),
            size=round(max(size, discs.get(tuple(points[j]), 0)), 1),
            symbol=symbol(j),
            card=(called[j], state[sites.status[j]], [capacity[j], setup[j]]),
            site=(sites.ids[j], sites.status[j]),
        )
        for j in np.flatnonzero(which & known(points)).tolist()
    ]
    rows = titled("Capacity", settings.demand_unit), titled("Set-up cost", settings.currency)
    return Layer(title, rows, pins=pins)


def idle_legend(idle: Layer, meaning: str) -> list[tuple[str, str]]:
    """The symbols that `idle_sites` has used."""
    drawn = {pin.site[1] == "excluded" for pin in idle.pins if pin.site and pin.symbol}
    return [
        (symbols.shrunk(symbols.idle_site(barred=barred)), "Kept closed" if barred else meaning)
        for barred in sorted(drawn)
    ]
