# SHIM
from fuzzyloc.planning.benders.master_lp import MasterRow as Row  # noqa
from fuzzyloc.planning.benders.master_lp import NO_BASIS as NO_BASIS  # noqa
from fuzzyloc.planning.benders.master_lp import RowPool as RowPool  # noqa
from fuzzyloc.planning.benders.master_lp import solve_lp as solve  # noqa
