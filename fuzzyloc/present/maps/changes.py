"""The scene of what one plan changes in another. Their places are matched by id."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.comparison import changes, main_sites
from fuzzyloc.present.maps import marks, symbols
from fuzzyloc.present.maps.placement import Placement, diagram, known, located, place
from fuzzyloc.present.maps.scene import Dot, Layer, Line, Pin, Scene
from fuzzyloc.present.palette import CLOSED, INK, KEPT, OPENED
from fuzzyloc.present.wording.phrases import names, number, titled

_STAYS = "#b9c0c8"


class Difference:
    """Builds the layers of a comparison, over the places of both plans."""

    def __init__(self, baseline: Plan, plan: Plan) -> None:
        self.plans, self.changes = (baseline, plan), changes(baseline, plan)
        self.before, self.after = main_sites(baseline), main_sites(plan)
        self.customers, customer_points = _joined(
            baseline.instance.customers, plan.instance.customers
        )
        self.sites, site_points = _joined(baseline.instance.sites, plan.instance.sites)
        self.placement = self._place(customer_points, site_points)
        self.at = dict(zip(self.sites, self.placement.sites.tolist(), strict=True))

    def _place(self, customers: Floats, sites: Floats) -> Placement:
        baseline, plan = self.plans
        if place(baseline).ground == place(plan).ground != "diagram":
            return located(customers, sites, geographic=plan.instance.geographic)
        index = {site: j for j, site in enumerate(self.sites)}
        main = np.array([index.get(self.after.get(i) or "", -1) for i in self.customers])
        moves = np.isin(list(self.customers), self.changes.moved).astype(float)
        return diagram(main, moves, np.isin(list(self.sites), [*baseline.open, *plan.open]))

    def scene(self) -> Scene:
        plan, changed = self.plans[1], self.changes
        groups = (
            ("Kept", changed.kept, symbols.site(KEPT)),
            ("Closed", changed.closed, symbols.site(CLOSED, "cross")),
            ("Opened", changed.opened, symbols.site(OPENED, "plus")),
        )
        sites = [self._sites(*group) for group in groups]
        staying, moving, old, new = self._customers()
        legend = (
            *((ids, symbol, f"{state} ({len(ids):,})") for state, ids, symbol in reversed(groups)),
            (moving, symbols.disc(INK), f"Customer who moves ({len(changed.moved):,})"),
            (staying, symbols.disc(_STAYS), "Other customer"),
            (new, symbols.stroke(OPENED, (2.5,)), "New main link"),
            (old, symbols.stroke(CLOSED, (2,), dashed=True), "Former main link"),
        )
        return Scene(
            self.placement.ground,
            [
                Layer("Other customers", dots=staying),
                Layer("Former links", lines=old),
                Layer("New links", lines=new),
                Layer("Customers who move", dots=moving),
                *sites,
            ],
            [(symbol, meaning) for used, symbol, meaning in legend if used],
            self.placement.note,
            marks.scale_unit(plan.instance, plan.settings),
            ("baseline", "scenario"),
            {
                "sites": sum(len(layer.pins) for layer in sites),
                "open": len(sites[0].pins) + len(sites[2].pins),
                "customers": len(staying) + len(moving),
                "flows": len(new),
            },
        )

    def _sites(self, state: str, ids: tuple[str, ...], symbol: str) -> Layer:
        loads = [
            dict(zip(plan.instance.sites.ids, plan.figures.load[MODE].tolist(), strict=True))
            for plan in self.plans
        ]
        table = self.plans[1].instance.sites
        status = dict(zip(table.ids, table.status, strict=True))
        pins = [
            Pin(
                self.at[site],
                size=13 if state == "Kept" else 19,
                symbol=symbol,
                card=(self.sites[site], state, [[number(load.get(site, 0)) for load in loads]]),
                label=marks.label("Site", self.sites[site]),
                site=(site, status[site]) if site in status else None,
            )
            for site in ids
            if np.isfinite(self.at[site][0])
        ]
        return Layer(
            f"Sites {state.lower()}",
            [titled("Load", self.plans[1].settings.demand_unit)],
            pins=pins,
        )

    def _customers(self) -> tuple[list[Dot], list[Dot], list[Line], list[Line]]:
        demand: dict[str, float] = {}
        for plan in self.plans:
            table = plan.instance.customers
            demand.update(zip(table.ids, table.demand[MODE].tolist(), strict=True))
        radii = marks.dot_radii(np.array([demand[customer] for customer in self.customers]))
        moved, points = set(self.changes.moved), self.placement.customers
        width = 1.8 if len(moved) < 60 else 1 if len(moved) < 600 else 0.5
        staying, moving, old, new = list[Dot](), list[Dot](), list[Line](), list[Line]()
        rows = zip(self.customers.items(), points.tolist(), radii, known(points), strict=True)
        for (customer, name), at, radius, drawable in rows:
            if not drawable:
                continue
            before, after = self.before.get(customer), self.after.get(customer)
            was, now = (self.sites[site] if site else "no site" for site in (before, after))
            if customer not in moved:
                about = f"Served from {now}" if customer in self.after else "Only in the baseline"
                staying.append(Dot(at, radius, _STAYS, "#fff", (name, about, [])))
                continue
            card = (name, f"Moves from {was} to {now}", ())
            moving.append(Dot(at, radius, INK, "#fff", card))
            for site, lines, colour in ((before, old, CLOSED), (after, new, OPENED)):
                for ends in self.placement.segments(self.at[site], at) if site else ():
                    lines.append(Line(*ends, (width, 0, 0), colour, lines is old, card))
        return staying, moving, old, new


def _joined(*tables: Places) -> tuple[dict[str, str], Floats]:
    """The name of every id in the tables, and its point; a later table has the last word."""
    called: dict[str, str] = {}
    points: dict[str, Floats] = {}
    for table in tables:
        called.update(zip(table.ids, names(table), strict=True))
        points.update(zip(table.ids, table.points, strict=True))
    return called, np.array(list(points.values()))
