"""Every option, declared once for the flags, the scenario file, the page and Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fuzzyloc.domain.options import Ids, Options, Spread, Triangle, option, split_commas
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS, Corner, Triangular

ObjectiveName = Literal["center", "total", "radius", "cover", "max-cover"]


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


# fmt: off
class Settings(Options):
    """The options of a scenario. Those in `LOAD_OPTIONS` shape the instance; the rest, the plan."""

    # Reading files
    column: Annotated[dict[str, str], BeforeValidator(_named_columns)] = option(
        {}, "Columns", "Name a column, such as customers.demand=POP2000.", "TABLE.FIELD=HEADER")
    encoding: str | None = option(
        None, "Text encoding", "The files' encoding, such as cp1252, if it is misread.", "NAME")
    decimal: Literal[".", ","] | None = option(
        None, "Decimal mark", "The decimal mark, where 1,234 could be read both ways.", ".|,")
    sheet: str | None = option(
        None, "Sheet", "The sheet of a workbook, or the layer of a GeoPackage, to read.", "NAME")
    drop_incomplete: bool = option(
        False, "Leave out incomplete rows", "Leave out, and list, rows with no place or demand.")
    crs: str | None = option(
        None, "Coordinate system",
        "What x and y are in: EPSG:n, radians, or plane for a flat drawing.", "CRS")

    # Filling in the data
    rate: Triangle = option(
        Triangular(1, 1, 1), "Transport rate",
        "Cost per unit of demand and of distance: one number or low,mode,high.", "R")
    capacity: Triangle | None = option(
        None, "Site capacity", "For sites that give none: one number or low,mode,high.", "V")
    setup_cost: Triangle | None = option(
        None, "Set-up cost", "For sites that give none: one number or low,mode,high.", "V")
    demand_spread: Spread | None = option(
        None, "Demand range", "Percent below and above a demand given as one number.", "B,A")
    capacity_spread: Spread | None = option(
        None, "Capacity range", "Percent below and above a capacity given as one number.", "B,A")
    setup_cost_spread: Spread | None = option(
        None, "Set-up cost range",
        "Percent below and above a set-up cost given as one number.", "B,A")
    candidates: int | None = option(
        None, "Candidate sites",
        "With no site table: this many well-spread customers as the candidates.", "N", ge=1)
    osrm: str | None = option(
        None, "Road distances", "Take road distances from your own OSRM server.", "URL")
    distance_unit: Literal["km", "mi"] = option(
        "km", "Distance unit", "For computed distances, the rate and the distance limit.")

    # The question
    objective: ObjectiveName = option(
        "center", "Goal",
        "center: worst customer's cost plus set-up. total: all costs. radius: the dearest link. "
        "cover: least set-up within reach. max-cover: most demand within reach.")
    order: Annotated[tuple[Corner, Corner, Corner], BeforeValidator(_order)] = option(
        ("mode", "high", "low"), "Priority",
        "Which case to optimise first, second and third; mode is the most likely.", "A,B,C")
    rank: Annotated[str, BeforeValidator(_rank)] | None = option(
        None, "Attitude to risk",
        "In place of an order: optimistic, most-likely, balanced, cautious, yager1, yager3, "
        "adamo:A, average:K,T, possibility, necessity, or weights low,mode,high.", "INDEX")
    robust: bool = option(
        False, "Count on low capacity", "Count on each site's low capacity even on a high day.")
    crisp: bool = option(
        False, "Most likely values only", "Ignore the low and the high values.")
    setup_weight: float = option(
        1.0, "Weight of set-up costs", "Multiplies set-up costs in the goal.", "W", ge=0)

    # Limits and what-ifs
    max_sites: int | None = option(
        None, "Most sites", "Open at most this many sites.", "P", ge=1)
    budget: float | None = option(
        None, "Set-up budget", "The most that set-up may cost, even in the high case.", "B", ge=0)
    max_distance: float | None = option(
        None, "Greatest distance", "Serve nobody from further away than this.", "D", ge=0)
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
        "Serve each customer from its current_site, overloads and all. It is the default when "
        "the tables fix every site and name the current ones.")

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

    @property
    def maximises(self) -> bool:
        """Whether a higher value of the objective is better."""
        return self.objective == "max-cover"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.objective in ("cover", "max-cover") and self.max_distance is None:
            raise ValueError(f"--objective {self.objective} needs --max-distance. Give one")
        if both := sorted(set(self.require) & set(self.exclude)):
            raise ValueError(f"Site {both[0]} is both kept open and kept closed. Choose one")
        return self


LOAD_OPTIONS = frozenset(
    {
        *("column", "encoding", "decimal", "sheet", "drop_incomplete", "crs"),
        *("rate", "capacity", "setup_cost", "candidates", "osrm", "distance_unit"),
        *("demand_spread", "capacity_spread", "setup_cost_spread"),
    }
)
LABEL_OPTIONS = frozenset({"demand_unit", "currency"})
