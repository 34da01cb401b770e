"""The workbook's tables, unrounded, under a planner's headings."""

from collections.abc import Iterator
from typing import Any

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE, Triangular
from fuzzyloc.present import wording
from fuzzyloc.present.comparison import Comparison
from fuzzyloc.present.exports import geoframes
from fuzzyloc.present.report.workbook.book import DEGREES, SHARE, Column, Shown, pattern_for
from fuzzyloc.present.wording.figures import COST_PARTS, all_figures
from fuzzyloc.present.wording.goals import carriage_label
from fuzzyloc.present.wording.listings import customer_cost_label
from fuzzyloc.present.wording.phrases import capital, distance_unit, distance_word, titled

_GOODS = ("load", "capacity", "overload", "demand", "unserved", "amount", "min_load", "supplied")
_WORDS = {
    "use": "Capacity used",
    "overload": "Above capacity",
    "setup_cost": "Fixed cost",
    "min_load": "Least load",
    "placed": "Placed by the search",
    "minutes": "Drive time (min)",
}


def network(plan: Plan, baseline: Plan | None) -> Iterator[tuple[str, list[Column]]]:
    sites = geoframes.site_table(plan)
    if baseline:
        sites["change"] = wording.site_moves(plan, baseline)
    rank = 2 * plan.layout
    if "change" in sites:  # the decision stands by the name, and what closes below what is open
        sites.insert(3, "change", sites.pop("change"))
        rank += sites["change"].to_numpy() == "closes"
    sites = sites.iloc[(-rank).argsort(kind="stable")]
    yield "Sites", _headed(plan, sites, handling_cost="Handling cost per unit")
    instance, carriage = plan.instance, capital(carriage_label(plan))
    priced = instance.prices_transport
    customers, flows = geoframes.customer_table(plan), geoframes.flow_table(plan)
    yield "Customers", _headed(plan, customers, priced=priced, cost=customer_cost_label(plan))
    yield (
        "Flows",
        _headed(plan, flows, priced=priced, cost="Transport cost" if priced else carriage),
    )
    figures = all_figures(plan)
    parts = [part for part in COST_PARTS if priced or part != "transport"]
    costs = [figures[f"{part}_cost"] for part in (*parts, "total")]
    cases = (
        Column(
            titled(f"{capital(word)} case", plan.settings.currency), [c.values[k] for c in costs]
        )
        for k, word in enumerate(CORNER_WORDS)
    )
    yield "Costs", [Column("Part", [cost.label for cost in costs]), *cases]
    if plan.instance.sources:
        yield "Sources", _headed(plan, geoframes.source_table(plan))
        priced = instance.prices_inbound
        label = "Inbound cost" if priced else f"{carriage} + unit costs"
        yield "Inbound", _headed(plan, geoframes.inbound_table(plan), priced=priced, cost=label)


def _headed(plan: Plan, table: Any, *, priced: bool = True, **own_words: str) -> list[Column]:
    """With its points as two columns, and without columns of trouble that there is none of.

    Unless it is `priced`, the column `cost` is no money and gets no currency.
    """
    instance, settings = plan.instance, plan.settings
    if instance.distance_is == "time" and "distance" in table:
        minutes = table["distance"] * instance.minutes_per_distance
        table = table.assign(distance=minutes).drop(columns="minutes", errors="ignore")
    words = _WORDS | own_words | {"distance": capital(distance_word(instance))}
    units = dict.fromkeys(_GOODS, settings.demand_unit) | {"distance": distance_unit(instance)}
    needed = {"overload": plan.figures.overload.any(), "unserved": plan.figures.unserved.any()}
    columns = []
    for name in table.columns.drop("geometry"):
        cased = name.endswith(("_low", "_high"))
        field, _, case = name.rpartition("_") if cased else (name, "", "")
        heading = words.get(field, capital(field.replace("_", " "))) + (case and f", {case}")
        is_money = field.endswith("_cost") or (field == "cost" and priced)
        unit = settings.currency if is_money else units.get(field, "")
        if needed.get(field, True):
            pattern = SHARE if field == "use" else ""
            columns.append(Column(titled(heading, unit), table[name].tolist(), pattern))
    if (table.geom_type == "Point").any():
        x, y = table.geometry.x.tolist(), table.geometry.y.tolist()
        if instance.geographic:
            return [*columns, Column("Latitude", y, DEGREES), Column("Longitude", x, DEGREES)]
        columns += [Column("x", x), Column("y", y)]
    return columns


def comparison(compared: Comparison) -> list[Column]:
    """Each scenario's value, and then each one's change from the baseline, also in percent."""
    names, others = list(compared.plans), range(1, len(compared.plans))
    blank = [None] * 2 * len(others)
    rows: list[list[Any]] = [
        [label, *texts, *blank] for label, texts in (*compared.standings(), *compared.premises())
    ]
    for label, corner, figures in compared.figures(every_case=True):
        known = [figure for figure in figures if figure]
        pattern = SHARE if known[0].is_share else pattern_for(f.values[corner] for f in known)
        values = [figure and Shown(figure.values[corner], pattern) for figure in figures]
        units = [figure.unit or "none" for figure in known]
        label = titled(label, known[0].unit if len(set(units)) == 1 else " / ".join(units))
        changes: list[Shown | None] = []
        for index in others:
            change, base = compared.change(figures, index, corner), figures[0]
            before = base.values[corner] if base and not base.is_share else 0
            changes += [None if change is None else Shown(change, pattern)]
            changes += [None if change is None or not before else Shown(change / before, SHARE)]
        rows.append([label, *values, *changes])
    rows += [[label, *counts, *blank] for label, counts in compared.counts()]
    extra = [
        f"{names[index]}: {what}" for index in others for what in ("change", "change in percent")
    ]
    return list(map(Column, ["Figure", *names, *extra], zip(*rows, strict=True)))


def settings(plan: Plan) -> list[Column]:
    """Those that have a value. In Python `load` takes some, so the instance has the last word."""
    instance = plan.instance
    values = dict(plan.settings) | {
        "rate": instance.rate if instance.prices_transport else None,
        "inbound_rate": instance.inbound_rate,
        "detour": instance.detour,
        "speed": instance.speed,
        "period": instance.period,
        "distance_unit": instance.distance_unit,
        # The address may hold a password, and the file gets mailed.
        "osrm": bool(plan.settings.osrm) or instance.distance_from == "road",
    }
    rows = [
        (option.title or name, *_setting(name, values[name]), option.description)
        for name, option in Settings.model_fields.items()
        if values[name] not in (None, "", (), [], {})
    ]
    ran = {"Solved by": plan.solver, "Solved with method": plan.method}
    rows += [(label, value, None, None, "") for label, value in ran.items()]
    headings = ("Setting", "Value", "Low", "High", "Meaning")
    return [Column(*one, "General") for one in zip(headings, zip(*rows, strict=True), strict=True)]


def _setting(name: str, value: Any) -> tuple[Any, Any, Any]:
    if isinstance(value, Triangular):
        return tuple(value)[MODE], value.low, value.high
    if name.endswith("_spread") and value:
        return None, -value[0], value[1]
    if isinstance(value, dict):
        value = [f"{field}={header}" for field, header in value.items()]
    if isinstance(value, list | tuple):
        value = ", ".join(map(str, value))
    return "no limit" if value == float("inf") else value, None, None


def reading_log(plan: Plan) -> list[Column]:
    notes = list(map(wording.with_labels, plan.instance.notes))
    return [Column("What was assumed or noticed in reading the data", notes)]
