"""The sites: those that are open, those that close, and those that were not chosen."""

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Case, Cast, views_with
from fuzzyloc.present.maps.layers.placement import known
from fuzzyloc.present.maps.scene import Badge, Key, Layer, Pin, look
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.phrases import names, percent, span, titled

_IDLE = {"excluded": "kept closed", "required": "kept open", "existing": "open today"}
_STATES = {"opens": "Opens", "stays": "Stays open", "": "Open site"}


def open_sites(cast: Cast) -> Layer:
    plan, sites, figures = cast.plan, cast.plan.instance.sites, cast.plan.figures
    load, capacity, setup = map(cast.cells, (figures.load, sites.capacity, sites.setup_cost))
    use, over = cast.cells(figures.use, percent), cast.having(figures.overload)
    sizes = cast.by_view(marks.site_sizes(figures.load, plan.layout))
    served, pins, moves = figures.customers, [], set()
    for j in np.flatnonzero(plan.layout & known(cast.placement.sites)[: len(sites)]).tolist():
        move = cast.move(j)
        moves.add("free" if sites.placed[j] else move)
        state = "Kept open" if sites.required[j] and not move else _STATES[move]
        state += f" in size {sites.size[j]}" * bool(sites.size[j])
        state += ", placed freely" * bool(sites.placed[j])
        about = f"{state}, serving {counted(served[j], 'customer')}"
        about += ", above capacity" * bool(over[:, j].any())
        used = use[j] if np.isfinite(sites.capacity[:, j]).any() else ()
        pins.append(
            Pin(
                cast.placement.sites[j].tolist(),
                [_badge(cast, j, *view) for view in zip(cast.cases, sizes[j], strict=True)],
                (cast.sites[j], about, [load[j], capacity[j], used, setup[j]]),
                marks.label("Site", cast.sites[j]),
                cast.choice(j),
            )
        )
    keys = (
        ("opens" in moves, symbols.site(ACCENT, new=True), "Site that opens"),
        ("free" in moves, symbols.site(ACCENT, free=True), "New site, placed freely"),
        ("stays" in moves, symbols.site(ACCENT), "Site that stays"),
        ("" in moves, symbols.site(ACCENT), "Open site, sized by load"),
    )
    alert = Key(symbols.site(ACCENT, overloaded=True), "Above capacity", views_with(over))
    return Layer(
        "Open sites",
        [cast.goods("Load"), cast.goods("Capacity"), "Capacity used", cast.money("Fixed cost")],
        pins=pins,
        keys=[*(Key(symbol, meaning) for used, symbol, meaning in keys if used), alert],
    )


def _badge(cast: Cast, j: int, case: Case, size: float) -> Badge:
    plan, move = cast.plan, cast.move(j)
    over = bool(plan.figures.overload[case.corners, j].any())
    sites, detailed = plan.instance.sites, cast.detailed
    notes = [sites.size[j]] if sites.size[j] else []
    spare = detailed and not (move and notes)
    if np.isfinite(sites.capacity[:, j]).all() and (over or spare):
        use = plan.figures.use[case.corners, j].tolist()
        share = span(use, percent) or percent(use[0])
        holds = sites.capacity[case.corners, j].all()
        notes.append(f"{share} full" if holds else "no capacity")
    symbol = symbols.site(
        cast.colours[j], new=move == "opens", free=sites.placed[j], overloaded=over
    )
    return Badge(
        size, symbol, move if cast.tags_all or move != "stays" else "", " · ".join(notes), over
    )


def closing_sites(cast: Cast) -> Layer:
    points = cast.placement.sites
    size = 0.75 * marks.site_sizes(np.ones(1), cast.today | cast.layout)[0]
    pins = [
        Pin(
            points[j].tolist(),
            [Badge(size, symbols.closing_site(), "closes")],
            (cast.sites[j], "Closes", []),
            marks.label("Site", cast.sites[j]),
            cast.choice(j),
        )
        for j in np.flatnonzero(cast.today & ~cast.layout & known(points)).tolist()
    ]
    keys = [Key(symbols.closing_site(), "Site that closes")]
    return Layer("Sites that close", pins=pins, keys=keys)


def idle_sites(
    title: str,
    sites: Sites,
    which: Mask,
    points: Floats,
    customers: Layer,
    settings: Settings,
    crisp: bool,
) -> Layer:
    """Sites that send nothing, as hollow squares. One at a customer's spot frames its disc."""
    discs = {
        tuple(dot.at): 2 * disc[0] + 3
        for dot in customers.dots
        if (disc := look(dot.looks, len(dot.looks) // 2))
    }
    points = points[: len(sites)]
    called, size = names(sites), 4 + 5 * marks.room(len(sites))
    capacity, setup = marks.cells(sites.capacity, crisp), marks.cells(sites.setup_cost, crisp)
    pins, drawn = [], set()
    for j in np.flatnonzero(which & known(points)).tolist():
        at, barred = points[j].tolist(), sites.status[j] == "excluded"
        symbol = symbols.idle_site(barred=barred, see_through=tuple(at) in discs)
        drawn.add(barred)
        state = f"Site, {_IDLE.get(sites.status[j], 'not open')}"
        badge = Badge(round(max(size, discs.get(tuple(at), 0)), 1), symbol)
        card = (called[j], state, [capacity[j], setup[j]])
        pins.append(Pin(at, [badge], card, site=(sites.ids[j], sites.status[j])))
    keys = [
        Key(symbols.scaled(symbols.idle_site(barred=barred)), "Kept closed" if barred else title)
        for barred in sorted(drawn)
    ]
    rows = titled("Capacity", settings.demand_unit), titled("Fixed cost", settings.currency)
    return Layer(f"{title}s", rows, pins=pins, keys=keys)
