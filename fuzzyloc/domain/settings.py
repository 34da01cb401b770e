"""Every option, declared once for the flags, the scenario file, the page and Python."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fuzzyloc.domain.fields import FILE_TABLES, TABLES
from fuzzyloc.domain.goals import GOALS, Goal
from fuzzyloc.domain.options import (
    Group,
    GroupLimits,
    Ids,
    Options,
    ServiceLevels,
    Sheets,
    Spread,
    Triangle,
    option,
    split_commas,
)
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS, Corner, Triangular
from fuzzyloc.messages import Message, Option, Phrase

ObjectiveName = Literal["center", "total", "radius", "cover", "max-cover"]

_reading = partial(option, group=Group.READING)
_data = partial(option, group=Group.DATA)
_question = partial(option, group=Group.QUESTION)
_rule = partial(option, group=Group.RULES)
_search = partial(option, group=Group.SEARCH)
_label = partial(option, group=Group.LABELS)


def _order(value: Any) -> Any:
    """The three corners in the order in which they are optimised."""
    corners = [str(corner).lower() for corner in split_commas(value)]
    corners = ["mode" if corner == "most-likely" else corner for corner in corners]
    if sorted(corners) != sorted(CORNERS):
        raise ValueError("name each of low, mode and high once, such as mode,high,low")
    return corners


def _rank(value: Any) -> Any:
    """A ranking index or three weights, checked, as one text."""
    corner_weights(value)
    return value.lower() if isinstance(value, str) else ",".join(map(str, value))


def _named_columns(value: Any) -> Any:
    """Texts such as `customers.demand=POP2000` as a mapping from field to header."""
    if isinstance(value, Mapping):
        return value
    pairs = [str(item).partition("=") for item in ([value] if isinstance(value, str) else value)]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError("write TABLE.FIELD=HEADER, such as customers.demand=POP2000")
    return {field.strip(): header for field, _, header in pairs}


def _chosen_places(value: Any) -> Any:
    """Texts such as `Springfield=39.8,-89.6` as a mapping from name to coordinates."""
    if isinstance(value, Mapping):
        return {
            text: ",".join(map(str, point)) if isinstance(point, list | tuple) else point
            for text, point in value.items()
        }
    pairs = [str(item).rpartition("=") for item in ([value] if isinstance(value, str) else value)]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError("write TEXT=LAT,LON, such as Springfield=39.8,-89.6")
    return {text.strip(): point for text, _, point in pairs}


# fmt: off
class Settings(Options):
    """The options of a scenario. Those in `LOAD_OPTIONS` shape the instance; the rest, the plan."""

    companions = FILE_TABLES

    column: Annotated[dict[str, str], BeforeValidator(_named_columns)] = _reading(
        {}, "Columns", "Name a column, such as customers.demand=POP2000.", "TABLE.FIELD=HEADER")
    encoding: str | None = _reading(
        None, "Text encoding", "The files' encoding, such as cp1252, if it is misread.", "NAME")
    decimal: Literal[".", ","] | None = _reading(
        None, "Decimal mark", "The decimal mark, where 1,234 could be read both ways.", ".|,")
    sheet: Sheets = _reading(
        None, "Sheet",
        "The sheet or layer that holds a table, such as sites=Depots; sites= means none.",
        "[TABLE=]NAME")
    drop_incomplete: bool = _reading(
        False, "Leave out incomplete rows", "Leave out, and list, rows with no place or demand.")
    crs: str | None = _reading(
        None, "Coordinate system",
        "What x and y are in: EPSG:n, radians, or plane for a flat drawing.", "CRS")
    country: str | None = _reading(
        None, "Country", "The country of towns and postcodes, by name or code.", "NAME")
    place: Annotated[dict[str, str], BeforeValidator(_chosen_places)] = _reading(
        {}, "Chosen places", 'Say where an unclear place is, such as "Springfield=39.8,-89.6".',
        "TEXT=LAT,LON")
    sum_by: Literal["customer", "place", "none"] | None = _reading(
        None, "Add up rows", "Add up order lines by customer or by place, or leave them.", "WHAT")
    period: Literal["week", "month", "quarter", "year"] | None = _reading(
        None, "Period", "State dated demand per week, month, quarter or year (the default).",
        "PERIOD")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _reading(
        None, "Order of dates", "Whether 03/04/2025 starts with the day or the month.",
        "dmy|mdy|ymd")
    costs_per: Literal["unit", "customer"] | None = _reading(
        None, "Lane costs are per",
        "Whether a lane's cost is for a unit (the default) or for the customer's whole demand.",
        "unit|customer")
    costs_rows: Literal["customers", "sites"] | None = _reading(
        None, "Rows of the matrix", "What the rows of a square cost matrix are.",
        "customers|sites")

    rate: Triangle = _data(
        Triangular(1, 1, 1), "Transport rate",
        "Cost per unit of demand and of distance: one number or low,mode,high.", "R")
    capacity: Triangle | None = _data(
        None, "Site capacity", "For sites that give none: one number or low,mode,high.", "V")
    setup_cost: Triangle | None = _data(
        None, "Fixed cost",
        "Of an open site, such as its rent, for sites that give none: one number or low,mode,high.",
        "V")
    handling_cost: Triangle | None = _data(
        None, "Handling cost",
        "Per unit, for sites that give none: one number or low,mode,high.", "V")
    inbound_rate: Triangle | None = _data(
        None, "Inbound rate", "As the transport rate, from sources to sites; default: the same.",
        "R")
    co2_rate: Triangle | None = _data(
        None, "CO2 rate",
        "Kg of CO2 per unit of demand and of distance, on every leg: one number or low,mode,high.",
        "KG")
    demand_spread: Spread | None = _data(
        None, "Demand range", "Percent below and above a demand given as one number.", "B,A")
    capacity_spread: Spread | None = _data(
        None, "Capacity range", "Percent below and above a capacity given as one number.", "B,A")
    setup_cost_spread: Spread | None = _data(
        None, "Fixed cost range",
        "Percent below and above a fixed cost given as one number.", "B,A")
    candidates: int | None = _data(
        None, "Candidate sites",
        "With no site table: this many well-spread customers as the candidates.", "N", ge=1)
    osrm: str | None = _data(
        None, "Road distances", "Take road distances from your own OSRM server.", "URL")
    detour: float = _data(
        1.0, "Detour factor", "Multiplies straight-line distances, to stand for roads.", "F",
        gt=0, le=100)
    speed: float | None = _data(
        None, "Speed", "Distance an hour, for drive times where no table or server gives them.",
        "V", gt=0)
    distance_unit: Literal["km", "mi"] = _data(
        "km", "Distance unit", "For computed distances, the rate and the distance limit.")

    objective: ObjectiveName = _question(
        "center", "Goal",
        "center: worst customer's cost plus fixed costs. total: all costs. "
        "radius: the longest trip. cover: least fixed cost with all within reach. "
        "max-cover: most demand within reach.")
    order: Annotated[tuple[Corner, Corner, Corner], BeforeValidator(_order)] = _question(
        ("mode", "high", "low"), "Priority",
        "Which case to optimise first, second and third; mode is the most likely.", "A,B,C")
    rank: Annotated[str, BeforeValidator(_rank)] | None = _question(
        None, "Attitude to risk",
        "In place of an order: optimistic, most-likely, balanced, cautious, yager1, yager3, "
        "adamo:A, average:K,T, possibility, necessity, or weights low,mode,high.", "INDEX")
    robust: bool = _question(
        False, "Count on low capacity", "Count on each site's low capacity in every case.")
    crisp: bool = _question(
        False, "Most likely values only", "Ignore the low and the high values.")
    setup_weight: float = _question(
        1.0, "Weight of fixed costs", "Multiplies fixed costs in the goal.", "W", ge=0)
    anywhere: bool = _question(
        False, "New sites anywhere", "Greenfield: let new sites lie anywhere on land.")

    max_sites: int | None = _rule(
        None, "Most sites", "Open at most this many sites.", "P", ge=1)
    min_sites: int | None = _rule(
        None, "Fewest sites", "Open at least this many sites.", "P", ge=0)
    budget: float | None = _rule(
        None, "Budget for fixed costs", "The most that they may come to, even in the high case.",
        "B", ge=0)
    max_distance: float | None = _rule(
        None, "Distance limit", "Serve nobody from further away than this.", "D", ge=0)
    max_time: float | None = _rule(
        None, "Longest drive", "Serve nobody from more minutes away than this.", "MINUTES", ge=0)
    service: ServiceLevels = _rule(
        (), "Service level",
        "90@200 serves 90% of demand from within 200 in every case; 90@120min counts time.",
        "PERCENT@LIMIT")
    backup: int | None = _rule(
        None, "Backup sites", "Each customer has this many more open sites within its limit.",
        "N", ge=0)
    group_limit: GroupLimits = _rule(
        (), "Sites in a group", "The least and most open sites in a group, such as north=1,3.",
        "GROUP=MIN,MAX")
    min_spacing: float | None = _rule(
        None, "Least spacing", "No two open sites nearer than this in a straight line.", "D",
        ge=0)
    shortage_cost: Triangle | None = _rule(
        None, "Price of unmet demand",
        "Demand may go unmet at this price a unit: one number or low,mode,high.", "V")
    single_source: bool = _rule(
        False, "One site per customer", "Never split a customer between sites.")
    require: Ids = _rule(
        (), "Keep open", "Force this site open, whatever its status.", "SITE")
    exclude: Ids = _rule(
        (), "Keep closed", "Force this site closed, whatever its status.", "SITE")
    demand_change: float = _rule(
        0.0, "Change in demand", "Raise or lower every demand by this percentage.", "PERCENT",
        gt=-100)
    today: bool | None = _rule(
        None, "Today's network",
        "Measure today's network, overloads and all: the existing sites, and each customer at "
        "its current_site if it has one.")

    solver: Literal["auto", "gurobi", "highs"] = _search(
        "auto", "Solver", "auto takes Gurobi when its licence allows the model, else HiGHS.")
    method: Literal["auto", "direct", "decomposed"] = _search(
        "auto", "Method", "direct solves the model in one piece; decomposed scales further.")
    time_limit: float = _search(
        300.0, "Time limit", "Seconds for the whole solve; then the best plan so far is returned.",
        "S", gt=0, allow_inf_nan=True)
    gap: float = _search(
        1e-6, "Gap", "A stage is proved once it is within this share of its bound.", "G",
        ge=0, lt=1)

    demand_unit: str = _label(
        "", "Unit of demand", "A label for results, such as pallets.", "LABEL", max_length=40)
    currency: str = _label(
        "", "Currency", "A label for results, such as EUR.", "LABEL", max_length=40)
    # fmt: on

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, and a rate of 1 if the user gave it."""
        typed = {"rate": list(self.rate)} if self.rate_given else {}
        return super().given() | typed

    def changed(self, **options: Any) -> Self:
        """A copy with these options changed, and checked. A rate of None takes the rate away."""
        merged = self.given() | options
        return type(self)(**{k: v for k, v in merged.items() if not (k == "rate" and v is None)})

    def stated(self) -> dict[str, Any]:
        """Every option's value, in a form that `changed` takes. A rate not given is None."""
        return dict(self) | ({} if self.rate_given else {"rate": None})

    @property
    def rate_given(self) -> bool:
        """Whether the rate is the user's own, and so a price, even if it equals the default."""
        return "rate" in self.model_fields_set

    @property
    def goal(self) -> Goal:
        """The goal that `objective` names."""
        return GOALS[self.objective]

    @property
    def sheets(self) -> dict[str, str]:
        """The sheet named for each table, empty for none. A bare name has the key ""."""
        named: dict[str, str] = {}
        for text in (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ():
            table, equals, name = text.partition("=")
            table = table.strip().lower().replace("-", "_")
            named |= {table: name} if equals and table in TABLES else {"": text}
        return named

    @property
    def maximises(self) -> bool:
        """Whether a higher value of the objective is better."""
        return self.goal.maximises

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Refuse options that contradict each other."""
        if self.shortage_cost is not None and not self.goal.counts_own_cost:
            first, *others = (name for name, goal in GOALS.items() if goal.counts_own_cost)
            able = [Option("objective", first)]
            able += [Option("objective", name, value_only=True) for name in others]
            raise InputError(
                Message.error(
                    "shortage-cost-without-costs",
                    "{option} has no meaning for {goal}, which counts no customer's costs.",
                    "Leave it out, or use {able}.",
                    option=Option("shortage_cost"),
                    goal=Option("objective", self.objective),
                    able=Phrase.joining(able, " or "),
                )
            )
        if self.max_sites is not None and (self.min_sites or 0) > self.max_sites:
            raise InputError(
                Message.error(
                    "least-above-most-sites",
                    "{least} is above {most}.",
                    "Lower it.",
                    least=Option("min_sites", str(self.min_sites)),
                    most=Option("max_sites", str(self.max_sites)),
                )
            )
        if both := sorted(set(self.require) & set(self.exclude)):
            finding = "Site {site} is both kept open and kept closed."
            raise InputError(Message.error("open-and-closed", finding, "Choose one.", site=both[0]))
        return self


# The options that `load` takes, since they shape the instance.
LOAD_OPTIONS = frozenset(Settings.in_group(Group.READING, Group.DATA))
# Those of them that `solve` can still apply. The instance holds each under the same name.
LATE_OPTIONS = frozenset({"speed", "co2_rate"})
LABEL_OPTIONS = frozenset(Settings.in_group(Group.LABELS))
# The options that change how a plan is searched for, and not which plan is best.
SOLVER_OPTIONS = frozenset(Settings.in_group(Group.SEARCH))
