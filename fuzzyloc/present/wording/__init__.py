"""A plan in a planner's words, the same in the command, the page and the report.

Everything here is plain text that holds users' names as typed: whoever shows it escapes it.
"""

from fuzzyloc.present.wording.assumptions import assumptions, caveat, notes
from fuzzyloc.present.wording.figures import KeyFigure, card_figures, key_figures
from fuzzyloc.present.wording.goals import OBJECTIVES, goal_label, goal_value
from fuzzyloc.present.wording.phrases import (
    distance,
    listing,
    money,
    name,
    names,
    number,
    percent,
    quantity,
    with_labels,
)
from fuzzyloc.present.wording.sentences import headline, proof, summary

__all__ = [
    "OBJECTIVES",
    "KeyFigure",
    "assumptions",
    "card_figures",
    "caveat",
    "distance",
    "goal_label",
    "goal_value",
    "headline",
    "key_figures",
    "listing",
    "money",
    "name",
    "names",
    "notes",
    "number",
    "percent",
    "proof",
    "quantity",
    "summary",
    "with_labels",
]
