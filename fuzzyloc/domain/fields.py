"""What the tables of a study hold: each table and each field, declared once.

The readers, `check`, the page's editor, what-ifs, new sites, comparisons and exports all read these
declarations. None of them keeps a list of its own.

A field is one fact about a row, such as a site's capacity. It has one column or, if it is a
triangle, three: `capacity_low`, `capacity` and `capacity_high`.

Each row also says which headers name its field. Ids, names, places, dates and yes-or-no marks are
told as much by their cells as by their headers, so their rules are in `inputs/columns/`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from types import MappingProxyType
from typing import Literal

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.headers import GUESS, Pattern, never, plain_pattern, spelled_as

TableName = Literal[
    "customers", "sites", "costs", "demand", "sources", "inbound_costs", "locations"
]

TABLE_TITLES: Mapping[str, str] = MappingProxyType(
    {
        "customers": "Customers",
        "sites": "Sites",
        "costs": "Distances or costs",
        "demand": "Demand",
        "sources": "Sources",
        "inbound_costs": "Inbound costs",
        "locations": "Locations",
    }
)
PLACE_TABLES: tuple[TableName, ...] = ("customers", "sites", "sources", "locations")
DEMAND_TABLES: tuple[TableName, ...] = ("customers", "demand")
LANE_TABLES: tuple[TableName, ...] = ("costs", "inbound_costs")
# The tables that can be given as a file. Locations come only as a sheet of a workbook.
FILE_TABLES: tuple[TableName, ...] = (
    "customers",
    "sites",
    "costs",
    "demand",
    "sources",
    "inbound_costs",
)
TABLES: tuple[TableName, ...] = (*FILE_TABLES, "locations")


class FieldType(Enum):
    """What a field's cells hold."""

    TEXT = auto()
    YES_NO = auto()
    DATE = auto()
    COORDINATE = auto()  # a number of either sign, or a pair of them in one cell
    PLACE_NAME = auto()  # text that says where a row is
    NUMBER = auto()  # one number, not negative
    TRIANGLE = auto()  # low, most likely and high, not negative


class Unit(Enum):
    """What a field's numbers count. A value that is a text is the unit's label in headings.

    The label of the others depends on the study, such as its currency.
    """

    NONE = ""
    KG_PER_UNIT = "kg"
    MINUTES = "min"
    GOODS = 1
    MONEY = 2
    MONEY_PER_UNIT = 3
    DISTANCE = 4


@dataclass(frozen=True)
class Field:
    """One field of one or more tables.

    Attributes:
        name: Its name in the option `column`, in exports and in code.
        label: Its name for a planner.
        type: What its cells hold.
        tables: The tables that may have it.
        unit: What its numbers count.
        default: The number that an empty cell, or a missing column, stands for.
        default_words: That default in a sentence, such as "unlimited capacity".
        stored: Whether `Customers`, `Sites` or `Sources` holds it, as an attribute of this name
            with an entry for each row. Other fields only serve to read a table.
        essential: Whether every study has it. Its absence is then told, and exports always hold
            it. The other fields show only in the studies that use them.
        always_listed: Whether the JSON of `check` has it even where the table has no such column,
            as its format promises. Leave this false for a new field.
        by_size: Whether it can differ between the sizes of one site.
        has_option: Whether the option of the same name gives it for sites that have none, and for
            new sites. Only a triangle can have one.
        is_limit: Whether the amount states a rule, and is no estimate or cost. Two plans that
            differ in it answer different questions, but rest on the same data.
        headers: The headers that name it, besides its own name and label. Case, accents, word
            order and filler words make no difference. This is all that most new fields need.
        patterns: In place of `headers`, for a field that users call many things: the patterns
            that a header is tried against in turn. The first that fits gives its rank.
        line_patterns: Likewise, for what exports of order lines call it.
    """

    name: str
    label: str
    type: FieldType
    tables: tuple[TableName, ...]
    unit: Unit = Unit.NONE
    default: float = 0.0
    default_words: str = "0"
    stored: bool = False
    essential: bool = False
    always_listed: bool = False
    by_size: bool = False
    has_option: bool = False
    is_limit: bool = False
    headers: tuple[str, ...] = ()
    patterns: tuple[Pattern, ...] = ()
    line_patterns: tuple[Pattern, ...] = ()

    def __post_init__(self) -> None:
        if self.has_option and not self.is_triangle:
            raise ValueError(f"{self.name} has an option, and so must be a triangle.")

    def header_rank(self, header: str, *, in_order_lines: bool = False) -> float | None:
        """Return how surely the header names this field: 0 is surest, and None is not at all."""
        patterns = self.line_patterns if in_order_lines else self.patterns or self._plain_patterns
        return next((pattern.rank for pattern in patterns if pattern.fits(header)), None)

    @cached_property
    def _plain_patterns(self) -> tuple[Pattern, ...]:
        """A pattern for its name, its label and each of its `headers`."""
        return tuple(map(plain_pattern, (self.name, self.label, *self.headers)))

    @property
    def is_triangle(self) -> bool:
        """Whether it has a low, a most likely and a high value."""
        return self.type is FieldType.TRIANGLE

    @property
    def is_amount(self) -> bool:
        """Whether it is a quantity or a cost, be that one number or three."""
        return self.type in (FieldType.NUMBER, FieldType.TRIANGLE)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of its one or three columns."""
        return case_columns(self.name) if self.is_triangle else (self.name,)

    @property
    def noun(self) -> str:
        """The label for use inside a sentence. An abbreviation keeps its capitals."""
        return self.label if self.label[:2].isupper() else self.label[0].lower() + self.label[1:]


def case_columns(name: str) -> tuple[str, str, str]:
    """The names of the low, most likely and high column of a triangle."""
    return f"{name}_low", name, f"{name}_high"


_TEXT, _NUMBER, _TRIANGLE = FieldType.TEXT, FieldType.NUMBER, FieldType.TRIANGLE
_NAMED: tuple[TableName, ...] = (*PLACE_TABLES, "demand")

# Short names for the patterns below.
_COST, _SITE, _GOODS = words.COST, words.SITE, words.UNITS_OF_GOODS
_CHARGE = words.RATE | words.PRICE
_NO_AMOUNT = never(words.OTHER_MEASURE)
_NO_UNIT_COST = never(words.OTHER_MEASURE - _CHARGE)  # a cost per unit may be a rate or a price
_SITE_N = _SITE | {"n"}
_OF_SUPPLY = words.SOURCE | _GOODS | words.PRODUCTION | words.HANDLING
_OF_CARRIAGE = words.UNIT | words.TRANSPORT | words.MEASURES
# A Shapefile cuts current_site to current_si.
_CURRENT_SITE = words.CURRENT, _SITE | {"si"}
_AROUND_CURRENT_SITE = words.ID | words.FILLER | {"by", "to"}

# In the order in which a table shows its columns. `headers.py` explains the patterns; a new field
# can do without them, as `co2_per_unit` does.
# fmt: off
_FIELDS = (
    Field("id", "Id", _TEXT, _NAMED, line_patterns=(
        # Some shops give a customer a new id with each order, and a lasting one beside it.
        spelled_as(0, "customerunique", labelled=words.NUMBER_SPELLING),
        spelled_as(1, words.CUSTOMER_SPELLING, labelled=words.NUMBER_SPELLING),
        spelled_as(1, "kunnr|kdnr|cardcode"),
        spelled_as(2, words.CUSTOMER_SPELLING),
        spelled_as(3, words.SHOP_SPELLING, labelled=words.NUMBER_SPELLING),
        spelled_as(4, "location|place|point|destination", labelled=words.NUMBER_SPELLING),
        spelled_as(4, "id|code"),
    )),
    Field("name", "Name", _TEXT, _NAMED, line_patterns=(
        spelled_as(0, words.CUSTOMER_SPELLING, labelled=words.NAME_SPELLING),
        spelled_as(0, "cardname|name1|razonsocial|ragionesociale|raisonsociale|razaosocial"),
        spelled_as(1, words.CUSTOMER_SPELLING),
        spelled_as(2, words.SHOP_SPELLING, labelled=words.NAME_SPELLING),
        spelled_as(2, "ship|shipping|delivery", labelled=words.NAME_SPELLING),
        spelled_as(3, words.SHOP_SPELLING),
        spelled_as(4, "(?:location|place|point|destination)?name|nombre|nom|nome|naam"),
    )),

    # Where a row is
    Field("lat", "Latitude", FieldType.COORDINATE, PLACE_TABLES),
    Field("lon", "Longitude", FieldType.COORDINATE, PLACE_TABLES),
    Field("x", "X", FieldType.COORDINATE, PLACE_TABLES),
    Field("y", "Y", FieldType.COORDINATE, PLACE_TABLES),
    Field("location", "Both coordinates in one cell", FieldType.COORDINATE, PLACE_TABLES),
    Field("town", "Town", FieldType.PLACE_NAME, PLACE_TABLES),
    Field("state", "State or region", FieldType.PLACE_NAME, PLACE_TABLES),
    Field("country", "Country", FieldType.PLACE_NAME, PLACE_TABLES),
    Field("postcode", "Postcode", FieldType.PLACE_NAME, PLACE_TABLES),

    # Customers and their order lines
    Field("demand", "Demand", _TRIANGLE, DEMAND_TABLES, Unit.GOODS, 1.0, "a demand of 1",
          stored=True, essential=True, patterns=(
        _NO_AMOUNT,
        Pattern(0, has=(words.DEMAND,), only=words.CUSTOMER),
        Pattern(1, has=(words.DEMAND,)),
        Pattern(GUESS, means=words.AMOUNT, only=words.ID | words.CUSTOMER),
        Pattern(GUESS + 0.5, means=words.AMOUNT, only=words.MOVED | words.CUSTOMER),
        Pattern(4, has=(words.COUNTED,), only=words.MOVED | words.CUSTOMER | {"number"}),
    ), line_patterns=(
        spelled_as(0, words.QUANTITY_SPELLING),
        spelled_as(1, "(?:noof|numberof)?items|[a-z]+(?:sold|shipped|ordered)"),
    )),
    Field("current_site", "Current site", _TEXT, DEMAND_TABLES, patterns=(
        Pattern(0, has=_CURRENT_SITE, only=_AROUND_CURRENT_SITE, every_word=True),
        Pattern(1, has=_CURRENT_SITE, only=_AROUND_CURRENT_SITE | words.NAME, every_word=True),
        Pattern(0, has=({"served"}, {"by"}), only=set(), every_word=True),
        Pattern(0, has=({"assigned"}, {"to"}), only=set(), every_word=True),
    ), line_patterns=(
        spelled_as(2, words.SHIPPED_FROM_SPELLING),
    )),
    Field("max_distance", "Distance limit", _NUMBER, ("customers",), Unit.DISTANCE, math.inf,
          "no limit", stored=True, is_limit=True, patterns=(
        Pattern(0, has=(words.LENGTH, words.MAXIMUM | {"limit"}),
                only=_SITE | words.CUSTOMER | words.REACH),
    )),
    Field("order", "Order", _TEXT, DEMAND_TABLES, line_patterns=(
        spelled_as(0, words.ORDER_SPELLING),
        spelled_as(0, words.ORDER_SPELLING, labelled=words.NUMBER_SPELLING),
        spelled_as(1, words.SHIPMENT_SPELLING, labelled=words.NUMBER_SPELLING),
        spelled_as(1, "vbeln|(?:sales|billing)document|connote|lieferung|lieferschein|folio"),
    )),
    Field("date", "Date", FieldType.DATE, DEMAND_TABLES),
    Field("product", "Product", _TEXT, DEMAND_TABLES, line_patterns=(
        spelled_as(0, words.PRODUCT_SPELLING + "|stockcode|matnr"),
        spelled_as(0, words.PRODUCT_SPELLING, labelled=words.NUMBER_SPELLING),
        spelled_as(1, words.PRODUCT_SPELLING, labelled=words.NAME_SPELLING),
    )),

    # Sites and sources
    Field("capacity", "Capacity", _TRIANGLE, ("sites", "sources"), Unit.GOODS, math.inf,
          "unlimited capacity", stored=True, essential=True, by_size=True, has_option=True,
          patterns=(
        never(words.OTHER_MEASURE | _COST | words.SETUP_ALONE | words.VEHICLES),
        Pattern(GUESS, means={"cap"}, only=_SITE),
        Pattern(None, means={"cap"}),
        Pattern(0, has=(words.CAPACITY,), only=_SITE),
        Pattern(0.5, has=(words.CAPACITY,), means={"throughput"}),
        Pattern(1, has=(words.CAPACITY,)),
        Pattern(GUESS, has=(words.MAXIMUM,), means=words.LOAD | words.SUPPLY, only=_SITE),
        Pattern(GUESS, means=words.SUPPLY, only=_SITE),
    )),
    Field("setup_cost", "Fixed cost", _TRIANGLE, ("sites",), Unit.MONEY, 0.0, "no fixed cost",
          stored=True, essential=True, by_size=True, has_option=True, patterns=(
        never(words.OTHER_MEASURE | words.CLOSING),
        Pattern(0, has=(words.SETUP, _COST), only=_SITE_N),
        Pattern(1, has=(words.SETUP, _COST)),
        Pattern(0, means=words.SETUP_ALONE, only=_SITE_N),
        Pattern(GUESS, means=_COST, only=_SITE_N, per_unit=False),
    )),
    Field("operating_cost", "Operating cost", _NUMBER, ("sites",), Unit.MONEY, patterns=(
        Pattern(0, has=(words.SETUP, words.OPERATING, _COST)),
    )),
    Field("handling_cost", "Handling cost", _TRIANGLE, ("sites",), Unit.MONEY_PER_UNIT,
          stored=True, has_option=True, always_listed=True, patterns=(
        _NO_UNIT_COST,
        never(words.SETUP | words.CLOSING | words.LENGTH | words.TRANSPORT | words.VEHICLES),
        Pattern(0, means={"handling"}, only=_COST | _SITE | _GOODS),
        Pattern(1, has=(words.HANDLING, _COST | words.RATE)),
        Pattern(GUESS, means=_COST, only=words.OPERATING | _SITE | _GOODS, per_unit=True),
    )),
    Field("closing_cost", "Closing cost", _TRIANGLE, ("sites",), Unit.MONEY, stored=True,
          always_listed=True, patterns=(
        _NO_AMOUNT,
        Pattern(0, has=(words.CLOSING, _COST), only=_SITE),
        Pattern(1, has=(words.CLOSING, _COST)),
    )),
    Field("co2_per_unit", "CO2 per unit", _TRIANGLE, ("sites",), Unit.KG_PER_UNIT, stored=True,
          headers=("co2e per unit", "carbon per unit", "emissions per unit")),
    Field("min_load", "Least load", _NUMBER, ("sites",), Unit.GOODS, stored=True, by_size=True,
          is_limit=True, always_listed=True, patterns=(
        Pattern(0, has=(words.MINIMUM,), means={"load"}, only=_SITE),
        Pattern(1, has=(words.MINIMUM,), only=_SITE,
                means=words.LOAD - {"utilisation", "utilization"}),
    )),
    Field("size", "Size", _TEXT, ("sites",), stored=True, by_size=True,
          always_listed=True, patterns=(
        Pattern(0, means=words.SIZE, only=_SITE | words.NAME),
    )),
    Field("group", "Group", _TEXT, ("sites",), stored=True, always_listed=True, patterns=(
        Pattern(0, means=words.GROUP, only=_SITE | words.NAME),
    )),
    Field("status", "Status", _TEXT, ("sites",), stored=True, essential=True, patterns=(
        Pattern(0, means={"status"}, only=_SITE),
        Pattern(1, means=words.STATUS, only=_SITE),
        Pattern(GUESS, means=words.words("type inclusion tipo typ state"), only=_SITE),
    )),
    Field("existing", "Open today", FieldType.YES_NO, ("sites",)),
    Field("unit_cost", "Unit cost", _TRIANGLE, ("sources",), Unit.MONEY_PER_UNIT, stored=True,
          always_listed=True, patterns=(
        _NO_UNIT_COST,
        Pattern(0, means=_COST, only=_OF_SUPPLY, per_unit=True),
        Pattern(GUESS, has=(words.PRICE,), means=_COST | words.PRICE, only=_OF_SUPPLY),
        Pattern(1, means=_COST, only=_OF_SUPPLY),
    )),

    # Lanes
    Field("customer", "Customer", _TEXT, ("costs",)),
    Field("source", "Source", _TEXT, ("inbound_costs",)),
    Field("site", "Site", _TEXT, LANE_TABLES),
    Field("cost", "Cost", _TRIANGLE, LANE_TABLES, Unit.MONEY_PER_UNIT, patterns=(
        _NO_UNIT_COST,
        Pattern(0, has=(_COST,), only=set()),
        Pattern(0.5, has=(_COST,), only=_OF_CARRIAGE),
        Pattern(1, has=(_COST,)),
        Pattern(GUESS, has=(_CHARGE | {"freight"},), only=_OF_CARRIAGE),
    )),
    Field("distance", "Distance", _TRIANGLE, LANE_TABLES, Unit.DISTANCE, patterns=(
        never(words.OTHER_MEASURE | _COST | words.RATE | {"speed", "limit"}),
        Pattern(0, has=(words.LENGTH,), only=set()),
        Pattern(1, has=(words.LENGTH,)),
    )),
    Field("time", "Time", _TRIANGLE, LANE_TABLES, Unit.MINUTES, patterns=(
        never(words.OTHER_MEASURE | _COST | words.LENGTH | {"period", "stamp", "limit"}),
        Pattern(1, has=(words.TIME,), only=words.TRAVEL),
        Pattern(GUESS, has=(words.TIME,)),
        Pattern(1, has=(words.TRAVEL, {"min", "h"}), only=set()),
        Pattern(GUESS, has=(words.TRAVEL, {"min", "h", "hr"})),
    )),

    Field("include", "Include or exclude", FieldType.YES_NO, FILE_TABLES),
)
# fmt: on

FIELDS: Mapping[str, Field] = MappingProxyType({field.name: field for field in _FIELDS})


def fields_of(table: str) -> tuple[Field, ...]:
    """The fields that a table may have."""
    return tuple(field for field in FIELDS.values() if table in field.tables)


def stored_fields(table: str) -> tuple[Field, ...]:
    """The fields that an instance holds for each of its "customers", "sites" or "sources"."""
    return tuple(field for field in fields_of(table) if field.stored)


def stored_amounts(table: str) -> tuple[Field, ...]:
    """Those of the stored fields that are numbers. Each is an array with the rows as last axis."""
    return tuple(field for field in stored_fields(table) if field.is_amount)


def _column_labels(field: Field) -> dict[str, str]:
    """Return the label of each of a field's columns."""
    if not field.is_triangle:
        return {field.name: field.label}
    labels = f"{field.label}, low", field.label, f"{field.label}, high"
    return dict(zip(field.columns, labels, strict=True))


def _named(*types: FieldType) -> tuple[str, ...]:
    """Return the names of the fields of these types."""
    return tuple(field.name for field in _FIELDS if field.type in types)


# By table, the names of the columns that it may have.
COLUMNS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        table: tuple(column for field in fields_of(table) for column in field.columns)
        for table in TABLES
    }
)
COLUMN_LABELS: Mapping[str, str] = MappingProxyType(
    {column: label for field in _FIELDS for column, label in _column_labels(field).items()}
)
COORDINATES = _named(FieldType.COORDINATE)
PLACE_FIELDS = _named(FieldType.COORDINATE, FieldType.PLACE_NAME)
# The amounts that an option gives for sites with none of their own.
SITE_OPTIONS = tuple(field.name for field in _FIELDS if field.has_option)
