"""From an instance to a plan: picks the method, breaks ties, and explains why there is none."""

from fuzzyloc.planning.baseline import today
from fuzzyloc.planning.export import model_file
from fuzzyloc.planning.planner import Planner
from fuzzyloc.planning.priorities import Priorities
from fuzzyloc.planning.solving import solve, warm_up

__all__ = ["Planner", "Priorities", "model_file", "solve", "today", "warm_up"]
