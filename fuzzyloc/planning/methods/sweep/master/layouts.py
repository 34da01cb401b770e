# SHIM
from fuzzyloc.planning.benders.master import LayoutSearch as Layouts  # noqa
from fuzzyloc.planning.benders.master import Master as Master  # noqa
