"""Every option, declared once for the flags, the scenario file, the page and Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fuzzyloc.domain.goals import GOALS, Goal
from fuzzyloc.domain.options import (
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
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS, Corner, Triangular

ObjectiveName = Literal["center", "total", "radius", "cover", "max-cover"]
SHEET_TABLES = ("customers", "sites", "costs", "demand", "sources", "inbound_costs", "locations")


def _order(value: Any) -> Any:
    corners = [str(corner).lower() for corner in split_commas(value)]
    corners = ["mode" if corner == "most-likely" else corner for corner in corners]
    if sorted(corners) != sorted(CORNERS):
        raise ValueError("name each of low, mode and high once, such as mode,high,low")
    return corners


def _rank(value: Any) -> Any:
    corner_weights(value)
    return value.lower() if isinstance(value, str) else ",".join(map(str, value))


def _named_columns(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    pairs = [str(item).partition("=") for item in ([value] if isinstance(value, str) else value)]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError("write TABLE.FIELD=HEADER, such as customers.demand=POP2000")
    return {field.strip(): header for field, _, header in pairs}


def _chosen_places(value: Any) -> Any:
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

    companions = SHEET_TABLES[:-1]

    # Reading files
    column: Annotated[dict[str, str], BeforeValidator(_named_columns)] = option(
        {}, "Columns", "Name a column, such as customers.demand=POP2000.", "TABLE.FIELD=HEADER")
    encoding: str | None = option(
        None, "Text encoding", "The files' encoding, such as cp1252, if it is misread.", "NAME")
    decimal: Literal[".", ","] | None = option(
        None, "Decimal mark", "The decimal mark, where 1,234 could be read both ways.", ".|,")
    sheet: Sheets = option(
        None, "Sheet",
        "The sheet or layer that holds a table, such as sites=Depots; sites= means none.",
        "[TABLE=]NAME")
    drop_incomplete: bool = option(
        False, "Leave out incomplete rows", "Leave out, and list, rows with no place or demand.")
    crs: str | None = option(
        None, "Coordinate system",
        "What x and y are in: EPSG:n, radians, or plane for a flat drawing.", "CRS")
    country: str | None = option(
        None, "Country", "The country of towns and postcodes, by name or code.", "NAME")
    place: Annotated[dict[str, str], BeforeValidator(_chosen_places)] = option(
        {}, "Chosen places", 'Say where an unclear place is, such as "Springfield=39.8,-89.6".',
        "TEXT=LAT,LON")
    sum_by: Literal["customer", "place", "none"] | None = option(
        None, "Add up rows", "Add up order lines by customer or by place, or leave them.", "WHAT")
    period: Literal["week", "month", "quarter", "year"] | None = option(
        None, "Period", "State dated demand per week, month, quarter or year (the default).",
        "PERIOD")
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "Order of dates", "Whether 03/04/2025 starts with the day or the month.",
        "dmy|mdy|ymd")
    costs_per: Literal["unit", "customer"] | None = option(
        None, "Lane costs are per",
        "Whether a lane's cost is for a unit (the default) or for the customer's whole demand.",
        "unit|customer")
    costs_rows: Literal["customers", "sites"] | None = option(
        None, "Rows of the matrix", "What the rows of a square cost matrix are.",
        "customers|sites")

    # Filling in the data
    rate: Triangle = option(
        Triangular(1, 1, 1), "Transport rate",
        "Cost per unit of demand and of distance: one number or low,mode,high.", "R")
    capacity: Triangle | None = option(
        None, "Site capacity", "For sites that give none: one number or low,mode,high.", "V")
    setup_cost: Triangle | None = option(
        None, "Fixed cost",
        "Of an open site, such as its rent, for sites that give none: one number or low,mode,high.",
        "V")
    handling_cost: Triangle | None = option(
        None, "Handling cost",
        "Per unit, for sites that give none: one number or low,mode,high.", "V")
    inbound_rate: Triangle | None = option(
        None, "Inbound rate", "As the transport rate, from sources to sites; default: the same.",
        "R")
    demand_spread: Spread | None = option(
        None, "Demand range", "Percent below and above a demand given as one number.", "B,A")
    capacity_spread: Spread | None = option(
        None, "Capacity range", "Percent below and above a capacity given as one number.", "B,A")
    setup_cost_spread: Spread | None = option(
        None, "Fixed cost range",
        "Percent below and above a fixed cost given as one number.", "B,A")
    candidates: int | None = option(
        None, "Candidate sites",
        "With no site table: this many well-spread customers as the candidates.", "N", ge=1)
    osrm: str | None = option(
        None, "Road distances", "Take road distances from your own OSRM server.", "URL")
    detour: float = option(
        1.0, "Detour factor", "Multiplies straight-line distances, to stand for roads.", "F",
        gt=0, le=100)
    speed: float | None = option(
        None, "Speed", "Distance an hour, for drive times where no table or server gives them.",
        "V", gt=0)
    distance_unit: Literal["km", "mi"] = option(
        "km", "Distance unit", "For computed distances, the rate and the distance limit.")

    # The question
    objective: ObjectiveName = option(
        "center", "Goal",
        "center: worst customer's cost plus fixed costs. total: all costs. "
        "radius: the longest trip. cover: least fixed cost with all within reach. "
        "max-cover: most demand within reach.")
    order: Annotated[tuple[Corner, Corner, Corner], BeforeValidator(_order)] = option(
        ("mode", "high", "low"), "Priority",
        "Which case to optimise first, second and third; mode is the most likely.", "A,B,C")
    rank: Annotated[str, BeforeValidator(_rank)] | None = option(
        None, "Attitude to risk",
        "In place of an order: optimistic, most-likely, balanced, cautious, yager1, yager3, "
        "adamo:A, average:K,T, possibility, necessity, or weights low,mode,high.", "INDEX")
    robust: bool = option(
        False, "Count on low capacity", "Count on each site's low capacity in every case.")
    crisp: bool = option(
        False, "Most likely values only", "Ignore the low and the high values.")
    setup_weight: float = option(
        1.0, "Weight of fixed costs", "Multiplies fixed costs in the goal.", "W", ge=0)
    anywhere: bool = option(
        False, "New sites anywhere", "Greenfield: let new sites lie anywhere on land.")

    # Limits and what-ifs
    max_sites: int | None = option(
        None, "Most sites", "Open at most this many sites.", "P", ge=1)
    min_sites: int | None = option(
        None, "Fewest sites", "Open at least this many sites.", "P", ge=0)
    budget: float | None = option(
        None, "Budget for fixed costs", "The most that they may come to, even in the high case.",
        "B", ge=0)
    max_distance: float | None = option(
        None, "Distance limit", "Serve nobody from further away than this.", "D", ge=0)
    max_time: float | None = option(
        None, "Longest drive", "Serve nobody from more minutes away than this.", "MINUTES", ge=0)
    service: ServiceLevels = option(
        (), "Service level",
        "90@200 serves 90% of demand from within 200 in every case; 90@120min counts time.",
        "PERCENT@LIMIT")
    backup: int | None = option(
        None, "Backup sites", "Each customer has this many more open sites within its limit.",
        "N", ge=0)
    group_limit: GroupLimits = option(
        (), "Sites in a group", "The least and most open sites in a group, such as north=1,3.",
        "GROUP=MIN,MAX")
    min_spacing: float | None = option(
        None, "Least spacing", "No two open sites nearer than this in a straight line.", "D",
        ge=0)
    shortage_cost: Triangle | None = option(
        None, "Price of unmet demand",
        "Demand may go unmet at this price a unit: one number or low,mode,high.", "V")
    single_source: bool = option(
        False, "One site per customer", "Never split a customer between sites.")
    require: Ids = option(
        (), "Keep open", "Force this site open, whatever its status.", "SITE")
    exclude: Ids = option(
        (), "Keep closed", "Force this site closed, whatever its status.", "SITE")
    demand_change: float = option(
        0.0, "Change in demand", "Raise or lower every demand by this percentage.", "PERCENT",
        gt=-100)
    today: bool | None = option(
        None, "Today's network",
        "Measure today's network, overloads and all: the existing sites, and each customer at "
        "its current_site if it has one.")

    # The search
    solver: Literal["auto", "gurobi", "highs"] = option(
        "auto", "Solver", "auto takes Gurobi when its licence allows the model, else HiGHS.")
    method: Literal["auto", "direct", "decomposed"] = option(
        "auto", "Method", "direct solves the model in one piece; decomposed scales further.")
    time_limit: float = option(
        300.0, "Time limit", "Seconds for the whole solve; then the best plan so far is returned.",
        "S", gt=0, allow_inf_nan=True)
    gap: float = option(
        1e-6, "Gap", "A stage is proved once it is within this share of its bound.", "G",
        ge=0, lt=1)

    # Labels
    demand_unit: str = option(
        "", "Unit of demand", "A label for results, such as pallets.", "LABEL", max_length=40)
    currency: str = option(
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
        return GOALS[self.objective]

    @property
    def sheets(self) -> dict[str, str]:
        """The sheet named for each table, empty for none. A bare name has the key ""."""
        named: dict[str, str] = {}
        for text in (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ():
            table, equals, name = text.partition("=")
            table = table.strip().lower().replace("-", "_")
            named |= {table: name} if equals and table in SHEET_TABLES else {"": text}
        return named

    @property
    def maximises(self) -> bool:
        """Whether a higher value of the objective is better."""
        return self.goal.maximises

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shortage_cost is not None and not self.goal.counts_own_cost:
            able = " or ".join(name for name, goal in GOALS.items() if goal.counts_own_cost)
            raise ValueError(
                f"--shortage-cost has no meaning for --objective {self.objective}, which counts "
                f"no customer's costs. Leave it out, or use --objective {able}"
            )
        if self.max_sites is not None and (self.min_sites or 0) > self.max_sites:
            raise ValueError(
                f"--min-sites {self.min_sites} is above --max-sites {self.max_sites}. Lower it"
            )
        if both := sorted(set(self.require) & set(self.exclude)):
            raise ValueError(f"Site {both[0]} is both kept open and kept closed. Choose one")
        return self


LOAD_OPTIONS = frozenset(
    {
        *("column", "encoding", "decimal", "sheet", "drop_incomplete", "crs"),
        *("rate", "capacity", "setup_cost", "candidates", "osrm", "distance_unit"),
        *("demand_spread", "capacity_spread", "setup_cost_spread"),
        *("country", "place", "sum_by", "period", "date_order", "costs_per", "costs_rows"),
        *("handling_cost", "inbound_rate", "detour", "speed"),
    }
)
# Those of them that `solve` can still apply.
LATE_OPTIONS = frozenset({"speed"})
LABEL_OPTIONS = frozenset({"demand_unit", "currency"})
# The options that change how a plan is searched for, and not which plan is best.
SOLVER_OPTIONS = frozenset({"solver", "method", "time_limit", "gap"})
