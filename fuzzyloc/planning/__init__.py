"""From an instance to a plan. Start reading at `solving.py`.

`planner.py` runs the stages of `stage.py` with the heuristics and the exact methods. Around it,
`diagnosis.py` says why there is no plan, `baseline.py` measures today's network, and `greenfield`
places new sites anywhere.

The symbols and terms of the models are defined in `formulation/__init__.py`: theta, service,
corner, layer and layout. Ceilings, radii and caps are in `formulation/limits.py`.
"""

from fuzzyloc.planning.baseline import today
from fuzzyloc.planning.planner import Planner
from fuzzyloc.planning.solving import model_file, solve, warm_up
from fuzzyloc.planning.stage import Priorities

__all__ = ["Planner", "Priorities", "model_file", "solve", "today", "warm_up"]
