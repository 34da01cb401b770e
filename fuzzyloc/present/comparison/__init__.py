"""Scenarios beside a baseline: the decision, what differs, and the figures side by side."""

from fuzzyloc.present.comparison.cards import Card
from fuzzyloc.present.comparison.decision import Verdict
from fuzzyloc.present.comparison.difference import Difference
from fuzzyloc.present.comparison.moves import Changes, changes, main_sites
from fuzzyloc.present.comparison.premises import differences
from fuzzyloc.present.comparison.scenarios import Comparison, compare, verdict

__all__ = [
    "Card",
    "Changes",
    "Comparison",
    "Difference",
    "Verdict",
    "changes",
    "compare",
    "differences",
    "main_sites",
    "verdict",
]
