"""The CO2 that a plan emits. It is reported and compared, and never optimised.

    tonnes = (rate x sum of amount x distance over all legs + sum of each site's kg x load) / 1000

Each corner uses its own rate, amounts and distances. A lane table that gives only costs or times
says nothing of how far goods travel, so straight lines stand in for its lanes.
"""

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.words import exact, listed, named
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import KM_PER_UNIT, km_between
from fuzzyloc.messages import Message, Option

_KG_PER_TONNE = 1000


def emissions(instance: Instance, flows: Flows, inbound: Inbound) -> Floats | None:
    """The tonnes of CO2 in each corner, or None if the study gives no emission factor."""
    at_sites = instance.sites.co2_per_unit
    if instance.co2_rate is None and not at_sites.any():
        return None
    kg = (at_sites[:, flows.site] * flows.amount).sum(axis=1)
    if instance.co2_rate is not None:
        carried = (_outbound_distances(instance, flows) * flows.amount).sum(axis=1)
        carried += (_inbound_distances(instance, inbound) * inbound.amount).sum(axis=1)
        kg += np.array(instance.co2_rate) * carried
    return kg / _KG_PER_TONNE


def emissions_basis(instance: Instance) -> str:
    """What the emissions count, as sentences for the assumptions."""
    counts_sites = instance.sites.co2_per_unit.any()
    if (rate := instance.co2_rate) is None:
        return "Emissions are the sites' own. No CO2 rate is given, so transport is not counted."
    span = "" if rate.low == rate.high else f" ({exact(rate.low)} to {exact(rate.high)})"
    lines_unit = _straight_line_unit(instance) if instance.distance_is != "distance" else ""
    per = instance.distance_unit or lines_unit or "unit of distance"
    legs = ", inbound and outbound" if instance.sources else ""
    kg = f"{exact(rate.mode)} kg of CO2{span}"
    sentences = [f"Transport emits {kg} per unit of demand and per {per}{legs}."]
    if stand_ins := " and ".join(_ends_without_distances(instance)):
        sentences.append(f"Straight lines stand in for the {stand_ins} lanes.")
    sentences.append(
        "The sites' own emissions are added." if counts_sites else "None are counted at the sites."
    )
    return " ".join(sentences)


def emissions_omissions(instance: Instance, flows: Flows) -> str:
    """What a plan's emissions leave out for want of a factor, in sentences. Empty if nothing."""
    sentences = []
    if instance.co2_rate is None:
        sentences.append("CO2 emissions leave out transport, for which no CO2 rate is given.")
    has_factor = instance.sites.co2_per_unit.any(axis=0)
    without = np.isin(np.arange(len(instance.sites)), flows.site) & ~has_factor
    if has_factor.any() and without.any():
        sites = named(instance.sites, without)
        sentences.append(f"No CO2 is counted for handling goods at {sites}, unlike other sites.")
    return " ".join(sentences)


def emissions_caveats(instance: Instance) -> tuple[Message, ...]:
    """Caveats on the distances that the rate multiplies. Raises `InputError` if there are none."""
    if instance.co2_rate is None:
        return ()
    ends = _ends_without_distances(instance)
    for places in (*ends.values(), instance.sites) if ends else ():
        if len(lost := np.flatnonzero(np.isnan(places.points).any(axis=1))):
            raise InputError(
                Message.error(
                    "emissions-need-distances",
                    "{rate} needs distances. The lane table gives none, and no place is known "
                    "for {lost}.",
                    "Add a distance column to the lane table, or leave out {rate}.",
                    rate=Option("co2_rate"),
                    lost=listed(places, lost),
                )
            )
    caveats = [
        Message.caveat(
            "emissions-on-straight-lines",
            "The table of {leg} lanes gives no distances, so their emissions are for straight "
            "lines in {unit}.",
            "Add a distance column to count the real ones.",
            leg=leg,
            unit=_straight_line_unit(instance) or "the units of the drawing",
        )
        for leg in ends
    ]
    if _mixes_table_with_map(instance) and (unit := _straight_line_unit(instance)):
        caveats.append(
            Message.caveat(
                "emissions-in-two-units",
                "For emissions, the lane table's distances are taken to be in {unit}, like those "
                "measured for the other leg.",
                "If they are not, give {option}.",
                unit=unit,
                option=Option("distance_unit", "km" if unit == "mi" else "mi"),
            )
        )
    return tuple(caveats)


def _mixes_table_with_map(instance: Instance) -> bool:
    """Whether one leg has its distances from a table, and the other has them measured."""
    if not (sources := instance.sources):
        return False
    estimated = _ends_without_distances(instance)
    outbound = instance.distance_from == "table" and "outbound" not in estimated
    inbound = sources.from_table and "inbound" not in estimated
    return outbound != inbound


def _ends_without_distances(instance: Instance) -> dict[str, Places]:
    """For each leg whose lanes have no distances, the places at the far end from the sites."""
    ends: dict[str, Places] = {}
    if instance.distance_is != "distance":
        ends["outbound"] = instance.customers
    sources = instance.sources
    if sources and not sources.lanes_are_distances and sources.distance is None:
        ends["inbound"] = sources
    return ends


def _outbound_distances(instance: Instance, flows: Flows) -> Floats:
    """The length of each link in use, corner (or 1) x link."""
    if instance.distance_is == "distance":
        return instance.link_distances(flows.customer, flows.site)
    return _straight_lines(instance, instance.customers.points[flows.customer], flows.site)


def _inbound_distances(instance: Instance, inbound: Inbound) -> Floats:
    """The length of each inbound lane in use, corner (or 1) x lane."""
    if (sources := instance.sources) is None:
        return np.zeros((1, 0))
    table = sources.lanes if sources.lanes_are_distances else sources.distance
    if table is not None:
        return table[:, inbound.source, inbound.site]
    return _straight_lines(instance, sources.points[inbound.source], inbound.site)


def _straight_lines(instance: Instance, points: Floats, sites: Ints) -> Floats:
    """The distance from each point to its site, 1 x point."""
    ends = instance.sites.points[sites]
    if unit := _straight_line_unit(instance):
        lengths = km_between(points, ends) / KM_PER_UNIT[unit]
    else:
        lengths = np.linalg.norm(points - ends, axis=1)
    return instance.straight_line_detour * lengths[np.newaxis]


def _straight_line_unit(instance: Instance) -> str:
    """Kilometres or miles on the globe, and none in a plane."""
    return instance.straight_line_unit if instance.geographic else ""
