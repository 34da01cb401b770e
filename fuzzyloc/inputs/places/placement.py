"""What reading a table's places gives: the points, and why some rows have none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.words import counted
from fuzzyloc.messages import Level, Message, Option

if TYPE_CHECKING:
    from fuzzyloc.geography.gazetteer import Place


class Unplaced(NamedTuple):
    """Why a row has no place, and the remedy as a sentence with no full stop."""

    finding: str
    remedy: str


class PlaceCandidate(NamedTuple):
    """A place that a row may mean, as a message or a picker shows it."""

    name: str
    region: str
    country: str
    # 0 where it is not known.
    population: int
    lat: float
    lon: float

    @classmethod
    def of(cls, place: Place) -> PlaceCandidate:
        """Return the candidate for a place of the gazetteer."""
        from fuzzyloc.geography.gazetteer import world

        state, county = world().countries[place.country].divisions(place.area)
        name = (
            place.name if place.kind in ("town", "village", "region") else f"postcode {place.name}"
        )
        region = ", ".join(dict.fromkeys(filter(None, (county, state))))
        return cls(name, region, place.country, place.population, place.lat, place.lon)

    @property
    def label(self) -> str:
        """Its line in a picker."""
        people = f" · {self.population:,} people" if self.population else ""
        return ", ".join(filter(None, (self.name, self.region, self.country))) + people

    @property
    def value(self) -> str:
        """What the option `place` takes to choose it."""
        return f"{self.lat:.5f},{self.lon:.5f}"

    def __str__(self) -> str:
        where = ", ".join(filter(None, (self.name, self.region.rpartition(", ")[2], self.country)))
        return f"{where} ({self.lat:.4f}, {self.lon:.4f})"


class UnclearPlace(NamedTuple):
    """A place that the cells do not settle, and what it might be: what a picker shows."""

    # The row's place cells, which are its key in the option `place`.
    text: str
    # As messages number them.
    rows: tuple[int, ...]
    why: Message
    # The likeliest first.
    options: tuple[PlaceCandidate, ...]


@dataclass(frozen=True, eq=False)
class RowPlacement:
    """Where the rows of a table are.

    Attributes:
        points: A row of x, y (longitude, latitude) each; NaN where there is none or it is at fault.
        absent: The rows that give no place. Those whose place is at fault have their own error.
        geographic: Whether the points are degrees, and not a flat drawing.
        reasons: For an absent row that does name a place, why that was not found.
        unclear: The names that could be one of several places.
        centres: How many rows lie at the centre of a town, of a postcode and of a region.
        inferred_country: The name of the rows' country, if the user did not give it.
        countries: The codes of the rows' countries, if no row has coordinates of its own.
    """

    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    absent: Mask = field(default_factory=lambda: np.empty(0, bool))
    geographic: bool = True
    reasons: Mapping[int, Unplaced] = field(default_factory=dict)
    unclear: tuple[UnclearPlace, ...] = ()
    centres: Counter[str] = field(default_factory=Counter)
    inferred_country: str = ""
    countries: frozenset[str] = frozenset()


def precision_caveats(placements: Mapping[str, RowPlacement]) -> tuple[Message, ...]:
    """Return the one caveat, if any is due, on how precisely the tables' places were found."""
    by_name = {kind: placement for kind, placement in placements.items() if placement.centres}
    if not by_name:
        return ()
    centres = "; ".join(
        " and ".join(
            f"{counted(count, kind.removesuffix('s'))} at the centre of the {area}"
            for area, count in placement.centres.most_common()
        )
        for kind, placement in by_name.items()
    )
    # Each inferred country, with the first table that is in it.
    first_table = {
        p.inferred_country: kind for kind, p in reversed(by_name.items()) if p.inferred_country
    }
    country, advice = "", ""
    if len(first_table) > 1:
        each = " and ".join(
            f"{name} for the {kind}" for name, kind in reversed(first_table.items())
        )
        country, advice = f" The country is taken to be {each};", "a column country sets it."
    elif first_table:
        country = (
            f" The country is taken to be {next(iter(first_table))}, which fits the rows best;"
        )
        advice = "{option} sets it."
    caveat = Message(
        "places-are-centres",
        "Places are not street addresses: {centres} (GeoNames, CC BY 4.0).{country}",
        advice,
        level=Level.BACKGROUND,
        centres=centres,
        country=country,
        option=Option("country"),
    )
    return (caveat,)
