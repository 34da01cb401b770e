"""The small language in which `fields.py` says which headers name a field.

A field lists patterns. A header is tried against them in turn, and the first that fits gives its
rank. Of several columns, the one with the least rank is taken.
"""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from fuzzyloc.domain.vocabulary import PER, SITE, UNIT, UNITS_OF_GOODS, core, has, tokens

# From this rank on, a header only suggests its field, as "Weight" suggests a demand.
GUESS = 2


@dataclass(frozen=True, eq=False)
class Pattern:
    """Conditions on the words of a header, all of which must hold, and the rank that they give.

    A header's *core* is its words without fillers, numbers, low or high, and what is in brackets.

    Attributes:
        rank: 0 for the field's very name, more for less sure, and None to rule the header out.
        has: Groups of words. The header must have a word of each, anywhere.
        means: Words of which its core must have one.
        only: The words that its core may have besides those above. None allows any.
        every_word: Whether `only` is about all its words, and not just its core.
        per_unit: Whether it must, or must not, say that it is for each unit. None allows both.
        spelling: A regular expression for all its words run together.
    """

    rank: float | None
    has: tuple[Set[str], ...] = ()
    means: Set[str] | None = None
    only: Set[str] | None = None
    every_word: bool = False
    per_unit: bool | None = None
    spelling: str = ""

    def fits(self, header: str) -> bool:
        """Return whether the header meets every condition."""
        if self.spelling and not re.fullmatch(self.spelling, "".join(tokens(header))):
            return False
        if not has(header, *self.has):
            return False
        if self.means is not None and self.means.isdisjoint(core(header)):
            return False
        found = tokens(header) if self.every_word else core(header)
        if self.only is not None and not self._allowed.issuperset(found):
            return False
        return self.per_unit is None or self.per_unit == _is_per_unit(header)

    @cached_property
    def _allowed(self) -> frozenset[str]:
        """The words that `only` allows, together with those in `means` and `has`."""
        return frozenset(self.only or ()).union(self.means or (), *self.has)


def never(words: Set[str]) -> Pattern:
    """Return a pattern that rules out every header with one of these words."""
    return Pattern(None, has=(words,))


def plain_pattern(header: str) -> Pattern:
    """Return a pattern of rank 0 for the words of this header.

    They may come in any order, and with any fillers or words for a site.
    """
    needed = core(header) | set(filter(str.isdigit, tokens(header)))
    return Pattern(0, has=tuple({word} for word in sorted(needed)), means=core(header), only=SITE)


def spelled_as(rank: float, noun: str, *, labelled: str = "") -> Pattern:
    """Return a pattern for a header whose words, run together, match a regular expression.

    With `labelled`, that expression must stand after the noun or before it, as in "Order no" and
    "Numero de pedido".
    """
    if not labelled:
        return Pattern(rank, spelling=noun)
    of = "(?:de|del|du|do|da|di|d)?"
    return Pattern(rank, spelling=f"{labelled}{of}(?:{noun})|(?:{noun}){labelled}")


def _is_per_unit(header: str) -> bool:
    """Return whether the header says "unit", or something like "per pallet" or "/kg"."""
    found = tokens(header.replace("/", " per "))
    after_per = {word for before, word in pairwise(found) if before in PER}
    return has(header, UNIT) or bool(after_per & UNITS_OF_GOODS)
