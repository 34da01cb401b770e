"""A place that the cells do not settle, and what it might be: what a picker shows."""

from typing import NamedTuple

from fuzzyloc.geography.gazetteer import world
from fuzzyloc.geography.settlements import Place


class Option(NamedTuple):
    name: str
    region: str
    country: str
    # 0 where it is not known.
    population: int
    lat: float
    lon: float

    @classmethod
    def of(cls, place: Place) -> "Option":
        state, county = world().countries[place.country].divisions(place.area)
        name = (
            place.name if place.kind in ("town", "village", "region") else f"postcode {place.name}"
        )
        region = ", ".join(dict.fromkeys(filter(None, (county, state))))
        return cls(name, region, place.country, place.population, place.lat, place.lon)

    @property
    def label(self) -> str:
        people = f" · {self.population:,} people" if self.population else ""
        return ", ".join(filter(None, (self.name, self.region, self.country))) + people

    @property
    def value(self) -> str:
        """What the option `place` takes to choose it."""
        return f"{self.lat:.5f},{self.lon:.5f}"

    def __str__(self) -> str:
        where = ", ".join(filter(None, (self.name, self.region.rpartition(", ")[2], self.country)))
        return f"{where} ({self.lat:.4f}, {self.lon:.4f})"


class Unclear(NamedTuple):
    # The row's place cells, which are its key in the option `place`.
    text: str
    # As messages number them.
    rows: tuple[int, ...]
    why: str
    # The likeliest first.
    options: tuple[Option, ...]
