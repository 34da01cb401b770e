"""The colours of every map, chart and report."""

INK = "#1f2a37"
MUTED = "#5f6b7a"
RULE = "#dfe3e8"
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

# Each is dark enough to stand behind white text.
OPENED, CLOSED, KEPT = "#0072b2", "#c24e00", "#66707c"
# For what moves between sites, and from sources.
SLATE = "#3d4856"
CITY = "#6f7780"
