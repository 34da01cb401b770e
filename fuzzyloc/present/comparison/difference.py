"""One thing in which two scenarios differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.present.wording.assumptions import triangle
from fuzzyloc.present.wording.phrases import capital, exact, listing
from fuzzyloc.present.wording.readers import OPTION_WORDS


@dataclass(frozen=True)
class Difference:
    """`before` is empty if there is no one value. `option` is the field of `Settings` behind it.

    With `alters_data`, the two plans' costs are not like for like.
    """

    label: str
    before: str
    after: str
    option: str | None = None
    alters_data: bool = True

    @staticmethod
    def of_option(name: str, before: Any, after: Any, *, alters_data: bool = True) -> Difference:
        words = OPTION_WORDS.get(name, "").removeprefix("the ")
        label = capital(words) or Settings.model_fields[name].title or name
        return Difference(label, _words(before), _words(after), name, alters_data)

    @property
    def phrase(self) -> str:
        change = f"{self.before} → {self.after}" if self.before else self.after
        return f"{self.label}: {change}"


def _words(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case Triangular():
            return triangle(value)
        case int() | float():
            return exact(value)
        case None | []:
            return "none"
        case list() | tuple():
            return listing([_words(part) for part in value])
    return "most likely" if value == "mode" else str(value)
