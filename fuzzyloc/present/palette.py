"""The colours of every map, chart and report."""

# Text, quiet text, and hairlines.
INK = "#1f2a37"
MUTED = "#5f6b7a"
RULE = "#dfe3e8"
# The main colour, a paler one for plain bars and discs, and the red of a fault.
ACCENT = "#0b5c97"
SOFT = "#6aa6d2"
WARNING = "#b3261e"
# Charts are laid out before they reach the reader, so this font is as wide on any system.
FONT = "Arial, Liberation Sans, Helvetica, sans-serif"

# Low, most likely, high: the same dark-to-light steps as the nested widths of a flow.
CASES = ("#083a61", "#2f7fb9", "#a9cce6")

# Okabe and Ito's colours, and two of Paul Tol's, all chosen for colour-blind readers. Yellow is
# left out: it is lost on a pale map.
SITE_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#332288",
    "#d55e00",
    "#56b4e9",
    "#882255",
)

# What becomes of a site. Each is dark enough to stand behind white text.
OPENED, CLOSED, KEPT = "#0072b2", "#c24e00", "#66707c"
# For what moves between sites, and from sources.
SLATE = "#3d4856"
# For the names of cities on the base map.
CITY = "#6f7780"

# In charts: the baseline, a cost that falls, and a cost that rises.
BEFORE, GAIN, LOSS = "#9aa5b1", "#00875f", "#d55e00"

# In reports: a figure that is good news, and the edge of a warning.
GOOD, AMBER = "#00714f", "#e69f00"
# The backgrounds of a key figure, of a warning and of a piece of advice.
CARD, CAUTION, ADVICE = "#f4f6f8", "#fdf5e3", "#eef5fa"
# The same colours by the names that the reports' templates use. A card's tone is one of these.
REPORT_COLOURS = {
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
