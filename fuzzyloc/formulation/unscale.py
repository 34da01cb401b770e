# SHIM
from fuzzyloc.formulation.prepare import facilities_of, in_users_units  # noqa
