"""Plans beside a baseline: the decision, what differs, and the figures side by side.

Start at `scenarios.py`, whose `Comparison` holds the plans and makes their table. `decision.py`
puts together a result's first lines and cards, from the sentences in `effects.py`. Those rest on
`baseline.py`, which measures the baseline and the saving, and on `input_changes.py`, which finds
where two plans' data and questions differ.
"""

from fuzzyloc.present.comparison.decision import Card, FirstLines
from fuzzyloc.present.comparison.input_changes import Difference, differences
from fuzzyloc.present.comparison.scenarios import Comparison, compare, first_lines
from fuzzyloc.present.wording.sites import Changes, changes

__all__ = [
    "Card",
    "Changes",
    "Comparison",
    "Difference",
    "FirstLines",
    "changes",
    "compare",
    "differences",
    "first_lines",
]
