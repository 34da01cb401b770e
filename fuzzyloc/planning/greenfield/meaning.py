"""The studies in which a new site has no known cost, so that `--anywhere` has no meaning."""

import numpy as np

from fuzzyloc.domain.adjust import straight_distances
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError


def require_meaning(instance: Instance, settings: Settings) -> None:
    if why := _lack(instance, settings):
        raise InputError(why)


def _lack(instance: Instance, settings: Settings) -> str | None:
    if settings.today:
        return "--today is the network as it is, so --anywhere has nothing to place. Leave one out."
    unknown = "--anywhere needs the distance to any point"
    if instance.distance_from == "road":
        return f"{unknown}, and --osrm gives it only for known sites. Use --detour 1.25 instead."
    if instance.distance_from == "table" or instance.cost is not None or instance.time is not None:
        return (
            f"{unknown}, and a cost table has only its own sites. "
            "Leave out --anywhere, or the table (--costs, or --sheet costs=)."
        )
    customers, sites, sources = instance.customers, instance.sites, instance.sources
    # An instance made in code does not say where its lanes are from.
    if (instance.geographic and not instance.distance_unit) or not np.allclose(
        instance.distance[:, :50, :50],
        straight_distances(instance, customers.points[:50], sites.points[:50]),
    ):
        return f"{unknown}, and these distances are not straight lines. Leave out --anywhere."
    if sources and not np.allclose(
        sources.lanes, straight_distances(instance, sources.points, sites.points)
    ):
        return (
            f"{unknown}, and the inbound lanes are only for known sites. "
            "Leave out --anywhere or --inbound-costs."
        )
    return None
