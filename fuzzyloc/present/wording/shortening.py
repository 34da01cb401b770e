"""Long names made short enough for a label, without making two of them look the same.

A letter here is what a reader takes for one: a character with its accents and vowel signs, an
Indic conjunct, a flag or a joined emoji. No name is cut inside a letter.
"""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import count

ELLIPSIS = "…"
# A name keeps this many of its first letters before it keeps whole words from further on.
_FIRST_LETTERS = 3
# The most letters kept on each side of a difference. Chinese and Thai have no spaces to stop at.
_LONGEST_WORD = 10

_ZERO_WIDTH_JOINER = "\u200d"
# The combining class of the sign that joins two consonants in the scripts of South Asia.
_VIRAMA = 9
# Thai and Lao vowels that are written before their consonant.
_LEADING_VOWELS = frozenset("เแโใไເແໂໃໄ")
_FLAG_HALVES = range(0x1F1E6, 0x1F200)
# What belongs to the character before it, though Unicode does not class it as a mark.
_TRAILING = frozenset(
    [
        *(0x200C, 0x200D),  # the joiners
        *(0x0E33, 0x0EB3),  # the Thai and Lao vowel "am"
        *(0xFF9E, 0xFF9F),  # the voicing marks of narrow katakana
        *range(0x1160, 0x1200),  # the vowel and last consonant of a decomposed Korean syllable
        *range(0x1F3FB, 0x1F400),  # skin tones
        *range(0xE0020, 0xE0080),  # the tags of regional flags
    ]
)


def shortened_names(names: Sequence[str], most: int) -> list[str]:
    """Shorten each name to `most` letters, the ellipsis included. Different names stay different.

    A name that fits is unchanged. A longer one keeps its beginning and the words that tell it
    from the others: "Regional Distributi…North". If even those do not fit, it gets a number,
    "Regio… (2)", which is the only thing that can take it past a very small limit.
    """
    return shortened_to_fit(names, most, lambda letter: 1)


def shortened_to_fit(
    names: Sequence[str],
    room: float,
    letter_width: Callable[[str], float],
    others: Iterable[str] = (),
) -> list[str]:
    """Shorten names as `shortened_names` does, where letters differ in width.

    Args:
        names: The names to show.
        room: What the widths of a name's letters may add up to.
        letter_width: The width of one letter.
        others: Names that are not shown, but that a shortened one should not be taken for.
    """

    def fits(text: Iterable[str]) -> bool:
        return sum(map(letter_width, text)) <= room

    spelled = {name: letters(name) for name in names}
    too_long = [name for name in spelled if not fits(spelled[name])]
    if not too_long:
        return list(names)
    differences = _differences(spelled | {name: letters(name) for name in others})
    short: dict[str, str] = {}
    taken = set(spelled).difference(too_long)
    for name in too_long:
        for number in count(1):
            suffix = f" ({number})" if number > 1 else ""
            label = _cut(spelled[name], differences[name], suffix, fits)
            if label not in taken:
                break
        short[name] = label
        taken.add(label)
    return [short.get(name, name) for name in names]


def letters(text: str) -> list[str]:
    """Split a text wherever it may be cut: between Unicode's grapheme clusters, or fewer."""
    if text.isascii():
        return list(text)
    found: list[str] = []
    for character in text:
        if found and _continues(found[-1], character):
            found[-1] += character
        else:
            found.append(character)
    return found


def _continues(letter: str, character: str) -> bool:
    """Whether the character is a further part of the letter before it."""
    last = letter[-1]
    if unicodedata.category(character).startswith("M") or ord(character) in _TRAILING:
        return True
    if ord(character) in _FLAG_HALVES:
        return len(letter) == 1 and ord(last) in _FLAG_HALVES
    if last == _ZERO_WIDTH_JOINER:
        return not character.isspace()
    joins = unicodedata.combining(last) == _VIRAMA or last in _LEADING_VOWELS
    return joins and character.isalpha()


def _differences(spelled: dict[str, list[str]]) -> dict[str, list[int]]:
    """Find for each name the positions at which it parts from one that began the same way."""
    # A tree of the names' beginnings: a node and a letter lead to the next node. The empty letter
    # ends a name, so that "Leeds" parts from "Leeds 2".
    tree: dict[tuple[int, str], int] = {}
    paths = {}
    for name, spelling in spelled.items():
        path = [0]
        for letter in (*spelling, ""):
            path.append(tree.setdefault((path[-1], letter), len(tree) + 1))
        paths[name] = path
    branches = Counter(node for node, _ in tree)
    return {
        name: [position for position, node in enumerate(path) if branches[node] > 1]
        for name, path in paths.items()
    }


def _cut(
    spelling: list[str], differences: list[int], suffix: str, fits: Callable[[list[str]], bool]
) -> str:
    """Cut one name, keeping as many letters as fit, those that matter most first.

    Args:
        spelling: The letters of the name.
        differences: The positions at which it parts from other names.
        suffix: A number in brackets that must follow it, or nothing.
        fits: Whether a list of letters is short enough.
    """
    kept: set[int] = set()
    for run in _runs_by_importance(spelling, differences):
        for position in run:
            if not fits([*_with_ellipses(spelling, kept | {position}), *suffix]):
                break
            kept.add(position)
    return "".join(_with_ellipses(spelling, kept)) + suffix


def _runs_by_importance(spelling: list[str], differences: list[int]) -> list[Iterable[int]]:
    """Return the positions of a name's letters as runs, in the order in which they are kept.

    The letters that differ come first, then the name's first letters, the words that differ, and
    the rest. A run is kept from its start for as long as there is room.
    """
    end = len(spelling)
    visible = [position for position in range(end) if not spelling[position].isspace()]
    # A difference at a space shows in the next word, and one at the very end in the last word.
    # The last difference comes first, as it tells the name from those that are most like it.
    marks = [
        next((position for position in visible if position >= difference), end - 1)
        for difference in reversed(differences)
    ]
    words: list[Iterable[int]] = []
    for mark in marks:
        first = last = mark
        while first > max(mark - _LONGEST_WORD, 0) and not spelling[first - 1].isspace():
            first -= 1
        while last < min(mark + _LONGEST_WORD, end - 1) and not spelling[last + 1].isspace():
            last += 1
        words += [range(mark, first - 1, -1), range(mark, last + 1)]
    return [marks, range(min(_FIRST_LETTERS, end)), *words, range(end)]


def _with_ellipses(spelling: list[str], kept: set[int]) -> list[str]:
    """Return the kept letters, with an ellipsis for each stretch that is left out."""
    shown: list[str] = []
    expected = 0
    for position in [*sorted(kept), len(spelling)]:
        if position > expected:
            while shown and shown[-1].isspace():
                shown.pop()
            shown.append(ELLIPSIS)
        shown += spelling[position : position + 1]
        expected = position + 1
    return shown
