"""Names on a map, cut to the same text on the live and the printed one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from fuzzyloc.present.maps.scene import Pin, Scene
from fuzzyloc.present.maps.still.lettering import estimated_width
from fuzzyloc.present.wording.shortening import shortened_to_fit

# The greatest width of a name and of the smaller note below it, each in heights of its own text.
_LONGEST_NAME, _LONGEST_NOTE = 15, 19


def with_short_names(scene: Scene) -> Scene:
    """The scene with its long labels cut so that they still differ. Cards keep the whole names.

    A label is also told from the names of unused sites, which the reader knows though the map
    does not print them.
    """
    pins = [pin for layer in scene.layers for pin in layer.pins]
    labelled = [pin for pin in pins if pin.label]
    unused = (pin.card[0] for pin in pins if pin.site and not pin.label)
    labels = _shortened([pin.label for pin in labelled], _LONGEST_NAME, unused)
    badges = (badge for pin in labelled for badge in pin.looks if badge)
    notes = _shortened([badge.note for badge in badges], _LONGEST_NOTE)

    def shortened(pin: Pin) -> Pin:
        if not pin.label:
            return pin
        looks = [badge and badge._replace(note=notes[badge.note]) for badge in pin.looks]
        return pin._replace(label=labels[pin.label], looks=looks)

    layers = [replace(layer, pins=list(map(shortened, layer.pins))) for layer in scene.layers]
    return replace(scene, layers=layers)


def _shortened(texts: Sequence[str], room: float, others: Iterable[str] = ()) -> dict[str, str]:
    """For each text, the one line that stands for it."""
    lines = list(map(_one_line, texts))
    short = shortened_to_fit(lines, room, _letter_width, map(_one_line, others))
    return dict(zip(texts, short, strict=True))


def _one_line(text: str) -> str:
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    return estimated_width(letter, 1)
