"""The colours of the report, the same in every format."""

from fuzzyloc.present.palette import ACCENT, INK, MUTED, RULE, WARNING

GOOD, AMBER = "#00714f", "#e69f00"
# The grounds of a card, of a warning and of a piece of advice.
CARD, CAUTION, ADVICE = "#f4f6f8", "#fdf5e3", "#eef5fa"

BY_NAME = {
    "ink": INK,
    "muted": MUTED,
    "rule": RULE,
    "accent": ACCENT,
    "good": GOOD,
    "bad": WARNING,
    "amber": AMBER,
    "card": CARD,
    "caution": CAUTION,
    "advice": ADVICE,
}
