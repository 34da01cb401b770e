"""A plan in a planner's words, the same in the command, the page and the report.

Everything here is plain text that holds users' names as typed: whoever shows it escapes it.

From the smallest pieces up: `phrases` writes numbers and lists, `shortening` cuts long names, and
`tables` holds cells. `goals`, `figures` and `sites` name what a plan is about. `listings`,
`sentences` and `assumptions` make its tables and its text from those.
"""

from fuzzyloc.present.wording.assumptions import assumptions, caveat, licence_notes, notes, proof
from fuzzyloc.present.wording.figures import KeyFigure, card_figures, key_figures
from fuzzyloc.present.wording.goals import gives_up, goal_label, goal_value
from fuzzyloc.present.wording.phrases import (
    distance,
    listing,
    money,
    name,
    names,
    number,
    percent,
    quantity,
)
from fuzzyloc.present.wording.sentences import headline, risks, summary
from fuzzyloc.present.wording.sites import main_customers, site_moves

__all__ = [
    "KeyFigure",
    "assumptions",
    "card_figures",
    "caveat",
    "distance",
    "gives_up",
    "goal_label",
    "goal_value",
    "headline",
    "key_figures",
    "licence_notes",
    "listing",
    "main_customers",
    "money",
    "name",
    "names",
    "notes",
    "number",
    "percent",
    "proof",
    "quantity",
    "risks",
    "site_moves",
    "summary",
]
