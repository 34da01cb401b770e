# SHIM
from fuzzyloc.planning.routing.greedy import least_services, sites_in_reach, within  # noqa
