"""What moves: from sites to customers as straight lines, and between sites as arrows."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast
from fuzzyloc.present.maps.layers.placement import Placement
from fuzzyloc.present.maps.layers.reach import MapLimits
from fuzzyloc.present.maps.scene import Badge, Card, Key, Layer, Line, Pin, Point, Strokes
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.phrases import capital

# How strongly the low, the most likely and the high width are painted, one on another.
_NESTED = (1, 0.45, 0.2)
_ALONE, _AMONG_MANY, _SPARE = 0.7, 0.4, 0.55
# Beyond this many, links are left to the territories until they are asked for.
_TOO_MANY = 2.5 * marks.THICKET


def deliveries(cast: Cast, limits: MapLimits) -> tuple[Layer, Layer]:
    """The links that only the high case uses, and those of the most likely."""
    flows, placement = cast.plan.flows, cast.placement
    lengths = limits.lengths(flows.customer, flows.site).tolist()
    # A site's own town is often its largest customer, and that link has no length to show.
    at_home = (placement.sites[flows.site] == placement.customers[flows.customer]).all(axis=1)
    shown = np.minimum(flows.amount, flows.amount[:, ~at_home].max(initial=0) or np.inf)
    widths = marks.line_widths(shown).T.tolist()
    nested, amounts = marks.nested_widths(shown).T.tolist(), cast.cells(flows.amount)
    starts, ends = placement.sites.tolist(), placement.customers.tolist()
    opacity = _ALONE if len(flows) <= marks.THICKET else _AMONG_MANY
    measure = capital(limits.length_name)
    usual, spare = list[Line](), list[Line]()
    for k, (i, j) in enumerate(zip(flows.customer.tolist(), flows.site.tolist(), strict=True)):
        about, high_only = f"{measure} {limits.length_words(lengths[k])}", not widths[k][MODE]
        about += ", used only in the high case" if high_only else ""
        card = (f"{cast.sites[j]} → {cast.customers[i]}", about, [amounts[k]])
        looks = _looks(tuple(widths[k]), tuple(nested[k]), cast.crisp, opacity)
        for path in placement.segments(starts[j], ends[i]):
            line = Line(path, looks, card, cast.colours[j], high_only)
            (spare if high_only else usual).append(line)
    single = [view for view, case in enumerate(cast.cases) if len(case.corners) == 1]
    high = [view for view, case in enumerate(cast.cases) if HIGH in case.corners]
    dashes = symbols.stroke(ACCENT, [(2.5, _SPARE)], dashed=True)
    bands = symbols.stroke(ACCENT, list(zip((4, 10, 18), _NESTED, strict=True)))
    rows = [cast.goods("Amount")]
    return (
        Layer(
            "Flows in the high case only",
            rows,
            lines=spare,
            keys=[Key(dashes, "Used only in the high case", high)],
        ),
        Layer(
            "Flows",
            rows,
            lines=usual,
            keys=[
                Key(symbols.stroke(ACCENT, [(3.5, _ALONE)]), "Flow, sized by amount", single),
                Key(bands, "Flow: low (dark), most likely, high (pale)", [len(single)]),
            ],
            off=single if len(usual) > _TOO_MANY else (),
            prominent=True,
        ),
    )


@lru_cache(maxsize=4096)
def _looks(
    widths: tuple[float, ...], nested: tuple[float, ...], crisp: bool, alone: float
) -> Sequence[Strokes | None]:
    if crisp:
        return [[(widths[MODE], alone)]]
    if not widths[MODE]:
        dashes = [(widths[HIGH], _SPARE)]
        return [None, None, dashes, dashes]
    steps = zip([0, *nested], nested, _NESTED, strict=False)
    bands = [(width, opacity) for inner, width, opacity in steps if width > inner]
    return [*([(width, alone)] if width else None for width in widths), bands]


def arrow(
    placement: Placement,
    ends: tuple[Point, Point],
    widths: Sequence[float],
    card: Card,
    colour: str,
) -> tuple[list[Line], list[Pin]]:
    """A curve with a head on it, of the given width in each view; 0 where there is none."""
    lines, heads = [], []
    for start, end in placement.segments(*ends):
        if np.array_equal(start, end):
            continue
        path, middle, heading = placement.bow(start, end)
        lines.append(Line(path, [[(w, 0.75)] if w else None for w in widths], card, colour))
        head = symbols.arrowhead(colour, heading)
        heads.append(Pin(middle, [Badge(9 + 2 * w, head) if w else None for w in widths], card))
    return lines, heads
