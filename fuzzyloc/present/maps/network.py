"""The scene of one plan."""

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.maps import marks, symbols
from fuzzyloc.present.maps.placement import known, place
from fuzzyloc.present.maps.scene import Dot, Layer, Line, Pin, Scene
from fuzzyloc.present.palette import ACCENT, MUTED, WARNING
from fuzzyloc.present.wording.phrases import distance, names, percent, titled
from fuzzyloc.present.wording.sentences import first_corner, is_crisp

_SHORT = "#fff"


class Network:
    """Builds the layers of a plan's map, and a legend of only those symbols that they use."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.crisp, self.placement = plan, is_crisp(plan), place(plan)
        self.customers = names(plan.instance.customers)
        self.sites = names(plan.instance.sites)
        self.colours = marks.site_colours(self.placement, plan.layout, plan.flows)
        self.radii = marks.dot_radii(plan.instance.customers.demand[MODE])
        self.sizes = marks.site_sizes(plan.figures.load[MODE], plan.layout)
        self.goods, self.money = plan.settings.demand_unit, plan.settings.currency

    def scene(self) -> Scene:
        plan, placement = self.plan, self.placement
        (flows, spare), customers = self._flows(), self._customers()
        opened = self._open_sites(customers)
        closed = marks.idle_sites(
            "Closed sites",
            plan.instance.sites,
            ~plan.layout,
            placement.sites,
            customers,
            plan.settings,
            self.crisp,
        )
        worst = self._worst()
        return Scene(
            placement.ground,
            [spare, flows, customers, closed, worst, opened],
            self._legend(flows, spare, closed, worst),
            placement.note,
            marks.scale_unit(plan.instance, plan.settings),
            () if self.crisp else CORNER_WORDS,
            {
                "sites": len(opened.pins) + len(closed.pins),
                "open": len(opened.pins),
                "customers": len(customers.dots),
                "flows": len(flows.lines) + len(spare.lines),
            },
        )

    def _flows(self) -> tuple[Layer, Layer]:
        """The links of an ordinary day, and those used only in the high case."""
        flows, instance, placement = self.plan.flows, self.plan.instance, self.placement
        lengths = instance.link_distances(flows.customer, flows.site)[MODE].tolist()
        amounts, widths = marks.cells(flows.amount, self.crisp), marks.line_widths(flows.amount)
        starts, ends = placement.sites.tolist(), placement.customers.tolist()
        dash = (0, marks.dash_width(int((flows.amount[MODE] == 0).sum())), 0)
        usual, spare = list[Line](), list[Line]()
        for k, (i, j) in enumerate(zip(flows.customer.tolist(), flows.site.tolist(), strict=True)):
            high_only = not widths[k][MODE]
            about = f"Distance {distance(lengths[k], instance)}"
            about += ", used only in the high case" if high_only else ""
            card = (f"{self.sites[j]} → {self.customers[i]}", about, [amounts[k]])
            lines, drawn = (spare, dash) if high_only else (usual, widths[k])
            for start, end in placement.segments(starts[j], ends[i]):
                lines.append(Line(start, end, drawn, self.colours[j], high_only, card))
        rows = [titled("Amount", self.goods)]
        return Layer("Flows", rows, usual), Layer("Flows in the high case only", rows, spare)

    def _customers(self) -> Layer:
        figures, demand = self.plan.figures, self.plan.instance.customers.demand
        columns = [marks.cells(values, self.crisp) for values in (demand, figures.customer_cost)]
        rows = [titled("Demand", self.goods), titled("Transport cost", self.money)]
        if figures.unserved.any():
            columns.append(marks.cells(figures.unserved, self.crisp))
            rows.append(titled("Unserved", self.goods))
        links = np.bincount(self.plan.flows.customer, minlength=len(self.customers)).tolist()
        short, main = (figures.unserved.sum(axis=0) > 0).tolist(), figures.main_site.tolist()
        points, dots = self.placement.customers.tolist(), []
        for i in np.flatnonzero(known(self.placement.customers)).tolist():
            if main[i] < 0:
                fill = _SHORT
                about = "Customer, not served" if short[i] else "Customer with no demand"
            else:
                fill = self.colours[main[i]]
                about = f"Customer, {'partly ' * short[i]}served from {self.sites[main[i]]}"
                about += f" and {counted(links[i] - 1, 'other site')}" if links[i] > 1 else ""
            outline = WARNING if short[i] else MUTED if main[i] < 0 else "#fff"
            card = (self.customers[i], about, [column[i] for column in columns])
            dots.append(Dot(points[i], self.radii[i], fill, outline, card))
        return Layer("Customers", rows, dots=sorted(dots, key=lambda dot: -dot.radius))

    def _open_sites(self, customers: Layer) -> Layer:
        plan, sites, figures = self.plan, self.plan.instance.sites, self.plan.figures
        load, capacity, setup = (
            marks.cells(values, self.crisp)
            for values in (figures.load, sites.capacity, sites.setup_cost)
        )
        use = marks.cells(figures.use, self.crisp, percent)
        served = np.bincount(plan.flows.site, minlength=len(sites))
        hidden, pins = {tuple(dot.at): dot for dot in customers.dots}, []
        for j in np.flatnonzero(plan.layout & known(self.placement.sites)):
            over = bool(figures.overload[:, j].any())
            state = "Above capacity" if over else "Kept open" if sites.required[j] else "Open site"
            used = use[j] if np.isfinite(sites.capacity[:, j]).any() else ()
            about = f"{state}, serving {counted(served[j], 'customer')}"
            at = self.placement.sites[j].tolist()
            symbol = (symbols.overloaded_site if over else symbols.site)(self.colours[j])
            # The square hides a customer at its spot, which matters if another site serves it.
            if not over and (below := hidden.get(tuple(at))) and below.fill != self.colours[j]:
                symbol += symbols.shrunk(symbols.disc(below.fill, below.outline))
            pins.append(
                Pin(
                    at,
                    size=self.sizes[j],
                    symbol=symbol,
                    card=(self.sites[j], about, [load[j], capacity[j], used, setup[j]]),
                    label=marks.label("Site", self.sites[j]),
                    warns=over,
                    site=(sites.ids[j], sites.status[j]),
                )
            )
        rows = [titled("Load", self.goods), titled("Capacity", self.goods), "Capacity used"]
        rows.append(titled("Set-up cost", self.money))
        return Layer("Open sites", rows, pins=sorted(pins, key=lambda pin: -pin.size))

    def _worst(self) -> Layer:
        """The customer who is dearest to serve: in all, or per unit if the goal is about reach."""
        plan, flows, corner = self.plan, self.plan.flows, first_corner(self.plan)
        in_all = plan.settings.objective in ("center", "total")
        title = "Worst customer" if in_all else "Furthest customer"
        cost = plan.figures.customer_cost
        if not in_all:
            cost = np.zeros_like(cost)
            per_unit = plan.instance.link_costs(flows.customer, flows.site) * (flows.amount > 0)
            np.maximum.at(cost.T, flows.customer, per_unit.T)
        i = int(cost[corner].argmax())
        if not cost[corner, i] or not known(self.placement.customers)[i]:
            return Layer(title)
        pin = Pin(
            self.placement.customers[i].tolist(),
            size=2 * self.radii[i] + 14,
            symbol=symbols.ring(),
            card=(self.customers[i], self._in_case(title), marks.cells(cost[:, [i]], self.crisp)),
            label=f"{title.split()[0]}: {marks.label('customer', self.customers[i])}",
        )
        return Layer(
            title, [titled("Transport cost" if in_all else "Cost per unit", self.money)], pins=[pin]
        )

    def _in_case(self, title: str) -> str:
        corner = first_corner(self.plan)
        return title if self.crisp or corner == MODE else f"{title} ({CORNER_WORDS[corner]} case)"

    def _legend(
        self, flows: Layer, spare: Layer, closed: Layer, worst: Layer
    ) -> list[tuple[str, str]]:
        figures, layout = self.plan.figures, self.plan.layout
        short, reached = figures.unserved.any(axis=0), figures.main_site >= 0
        nested = "Flow: low (dark), most likely, high (pale)"
        entries = (
            (layout.any(), symbols.site(ACCENT), "Open site, sized by load"),
            (figures.overload.any(), symbols.overloaded_site(ACCENT), "Above capacity"),
            *((True, *entry) for entry in marks.idle_legend(closed, "Closed site")),
            (reached.any(), symbols.disc(ACCENT), "Customer, in its main site's colour"),
            ((short & reached).any(), symbols.disc(ACCENT, WARNING), "Partly served"),
            ((short & ~reached).any(), symbols.disc(_SHORT, WARNING), "Not served"),
            ((~short & ~reached).any(), symbols.disc(_SHORT, MUTED), "No demand"),
            (worst.pins, symbols.ring(), self._in_case(worst.name)),
            (flows.lines and self.crisp, symbols.stroke(ACCENT, (4,)), "Flow, sized by amount"),
            (flows.lines and not self.crisp, symbols.stroke(ACCENT, (4, 10, 18)), nested),
            (
                spare.lines,
                symbols.stroke(ACCENT, (0, 3), dashed=True),
                "Used only in the high case",
            ),
        )
        return [(symbol, meaning) for used, symbol, meaning in entries if used]
