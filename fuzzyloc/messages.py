"""Notes, caveats and errors as objects that each surface words for its own readers.

A message states a finding and, apart from it, advice on what to do. Options are never spelled
out in its text. They are `Option` values, which the terminal shows as flags, the page as the
labels of its controls, and a report in plain words:

    Message.error(
        "needs-drive-times",
        "{limit} needs drive times.",
        "Give {speed}, or a time column in the lane table.",
        limit=Option("max_time"),
        speed=Option("speed"),
    )

A message is also a `str` that holds the terminal's wording, because the public `notes`, `caveats`
and `reason` are strings. Code that acts on a message reads its `code`, `level`, `values` or
`options`, and never that text. To put one message inside another, pass it as a value: an f-string
would keep only the text. The other two wordings are in `present/messages.py`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from string import Formatter
from typing import Any, Self


class Level(StrEnum):
    """How much a message matters, which decides where each surface shows it."""

    ERROR = "error"  # the input is refused, or there is no plan
    WARNING = "warning"  # a caveat that changes every figure, such as demand that was left out
    CAVEAT = "caveat"  # must stand beside every result
    BACKGROUND = "background"  # a caveat on how the data were made; may wait for a report's end
    NOTE = "note"  # something that was assumed or noticed
    SOLVER = "solver"  # which solver ran and how; it says nothing about the plan
    LICENCE = "licence"  # what the solver's licence obliges us to say


class Code(StrEnum):
    """The codes that another package acts on. Any other is written where its message is made."""

    TEXT = "text"  # a plain string, of which nothing more is known
    NOT_READ = "not-read"  # the list of columns that were not read
    NO_CHOICE = "no-choice"  # nothing limits the sites, so the plan is no real choice
    OVER_CAPACITY = "over-capacity"  # sites of today's network send more than they hold
    TODAYS_NETWORK = "todays-network"  # the plan is today's network, and how it was measured
    AMONG_THOSE_TRIED = "among-those-tried"  # a greenfield plan is best among the points tried


def flag(name: str) -> str:
    """The command-line flag of an option: `--max-sites` for `max_sites`."""
    return "--" + name.replace("_", "-")


def encodable(text: str) -> str:
    """The text with lone surrogates spelled out, since no file can hold them.

    They come from file names and arguments that are not valid UTF-8. Distinct texts stay distinct.
    """
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


@dataclass(frozen=True)
class Option:
    """A mention of an option, or of a table that is given by a flag, perhaps with a value.

    Attributes:
        name: The name in Python, such as "max_sites", "samples" or "inbound_costs".
        value: The value as text, such as "3", "90@200" or "sites.capacity=Max load".
        typed: The value as the terminal shows it, if that differs, as it does in quotes.
        value_only: Whether to show the value without the name, as at the end of
            "lower --service 95@200 to 90@200".
    """

    name: str
    value: str = ""
    typed: str = ""
    value_only: bool = False

    def __str__(self) -> str:
        """The terminal's wording, such as `--max-sites 3`."""
        value = self.typed or self.value
        return value if self.value_only else f"{flag(self.name)} {value}".rstrip()


@dataclass(frozen=True)
class FilePlace:
    """Where in the user's data a message points: a file or sheet, and perhaps a row."""

    file: str
    row: str = ""  # as a spreadsheet numbers it
    label: str = ""  # the row's id or name

    def __str__(self) -> str:
        """As in `sites.csv row 14 (Lyon)`."""
        row = f" row {self.row}" if self.row else ""
        return self.file + row + (f" ({self.label})" if self.label else "")


NameOption = Callable[[Option], str]


class Phrase(str):
    """A piece of a message: text that remembers which of its parts are options.

    Args:
        template: Our own words, with a `{name}` or `{name:,}` for each value. Users' text always
            goes in as a value, so that its braces mean nothing.
        for_reader: Another template for the reader of a report, where naming the options in plain
            words would not do. An empty one leaves the phrase out of reports.
        values: Numbers, texts, options and other phrases.
    """

    parts: tuple[str | Option, ...]
    reader_parts: tuple[str | Option, ...] | None

    def __new__(cls, template: str, /, *, for_reader: str | None = None, **values: object) -> Self:
        reader_parts = None if for_reader is None else _filled(for_reader, values)
        return cls._from_parts(_filled(template, values), reader_parts)

    @classmethod
    def _from_parts(
        cls, parts: Iterable[str | Option], reader_parts: Iterable[str | Option] | None = None
    ) -> Self:
        """Make a phrase from finished parts, with no template."""
        parts = tuple(parts)
        phrase = str.__new__(cls, encodable("".join(map(str, parts))))
        phrase.parts = parts
        phrase.reader_parts = None if reader_parts is None else tuple(reader_parts)
        return phrase

    @staticmethod
    def joining(
        items: Iterable[str | Option], separator: str = ", ", last: str | None = None
    ) -> Phrase:
        """The items as one phrase, with `last`, such as " or ", before the last of them."""
        parts: list[str | Option] = []
        for item in items:
            parts += [separator, item] if parts else [item]
        if last is not None and len(parts) > 1:
            parts[-2] = last
        return Phrase._from_parts(parts)

    @property
    def options(self) -> tuple[Option, ...]:
        """Every option that it mentions, in order. In an error, these would settle it."""
        found: list[Option] = []
        for part in self.parts:
            if isinstance(part, Option):
                found.append(part)
            elif isinstance(part, Phrase):
                found += part.options
        return tuple(found)

    def worded(self, name_option: NameOption, *, for_reader: bool = False) -> str:
        """The text, with each option as `name_option` calls it.

        `for_reader` is for someone who has neither the command nor the page, and so gets no advice.
        """

        def word(part: str | Option) -> str:
            if isinstance(part, Phrase):
                return part.worded(name_option, for_reader=for_reader)
            return name_option(part) if isinstance(part, Option) else part

        has_own = for_reader and self.reader_parts is not None
        return encodable("".join(map(word, (self.reader_parts or ()) if has_own else self.parts)))

    def to_data(self) -> dict[str, Any]:
        """The phrase as plain data for JSON. `from_data` undoes this."""
        data: dict[str, Any] = {"parts": [_part_to_data(part) for part in self.parts]}
        if self.reader_parts is not None:
            data["reader_parts"] = [_part_to_data(part) for part in self.reader_parts]
        return data

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Undo `to_data`. Data of another shape raises a ValueError, TypeError or LookupError."""
        own = map(_part_from_data, data["reader_parts"]) if "reader_parts" in data else None
        return cls._from_parts(map(_part_from_data, data["parts"]), own)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would otherwise hand the finished text to `__new__` as a template.
        return self.from_data, (self.to_data(),)


class Message(Phrase):
    """One note, caveat or error. Make one with `Message.note`, `.caveat` or `.error`.

    Args:
        code: A short name that stays the same when the wording changes, such as "no-such-site".
        finding: A template, as for `Phrase`, that says what was found. It may end in a semicolon
            or a comma if the advice goes on with the sentence.
        advice: A template that says what to do about it. Reports leave it out.
        level: How much it matters.
        for_reader: Another template of the finding for reports. An empty one leaves the message
            out of them, which suits a note about an option that had no effect.
        values: What the templates refer to.

    Attributes:
        values: Those of the values that are plain numbers and texts.
        place: Where in the user's data it points; see `at`.
    """

    code: str
    level: Level
    values: Mapping[str, str | float]
    finding: Phrase
    advice: Phrase
    place: FilePlace | None

    def __new__(
        cls,
        code: str,
        finding: str,
        advice: str = "",
        /,
        *,
        level: Level,
        for_reader: str | None = None,
        **values: object,
    ) -> Self:
        found = Phrase(finding, for_reader=for_reader, **values)
        advised = Phrase(advice, for_reader=None, **values)
        return cls._assembled(code, level, _plain_values(values), found, advised, None)

    @classmethod
    def _assembled(
        cls,
        code: str,
        level: Level,
        values: Mapping[str, str | float],
        finding: Phrase,
        advice: Phrase,
        place: FilePlace | None,
    ) -> Self:
        """Make a message from its finished finding and advice."""
        lead = f"{place}: " if place else ""
        message = cls._from_parts((lead, finding, " " if finding and advice else "", advice))
        message.code, message.level, message.values = str(code), level, values
        message.finding, message.advice, message.place = finding, advice, place
        return message

    @classmethod
    def note(cls, code: str, finding: str, advice: str = "", /, **values: Any) -> Self:
        """Something that was assumed or noticed."""
        return cls(code, finding, advice, level=Level.NOTE, **values)

    @classmethod
    def caveat(cls, code: str, finding: str, advice: str = "", /, **values: Any) -> Self:
        """Something that must stand beside every result."""
        return cls(code, finding, advice, level=Level.CAVEAT, **values)

    @classmethod
    def error(cls, code: str, finding: str, advice: str = "", /, **values: Any) -> Self:
        """Why the input is refused, or why there is no plan."""
        return cls(code, finding, advice, level=Level.ERROR, **values)

    @staticmethod
    def of(text: str, level: Level = Level.NOTE) -> Message:
        """The text as a message of this level. One that is a message already stays as it is."""
        if isinstance(text, Message):
            return text
        finding = Phrase._from_parts([text])
        return Message._assembled(Code.TEXT, level, {}, finding, Phrase(""), None)

    def at(self, file: str, row: str = "", label: str = "") -> Self:
        """The same message about a file or sheet, and perhaps one of its rows."""
        place = FilePlace(file, row, label)
        return self._assembled(self.code, self.level, self.values, self.finding, self.advice, place)

    def prefixed(self, lead: str) -> Self:
        """The same message after some words, such as the name of the scenario that it is about."""
        inner: list[str | Option] = [lead, f"{self.place}: " if self.place else "", self.finding]
        left_out = self.finding.reader_parts == ()
        finding = Phrase._from_parts(inner, () if left_out else None)
        return self._assembled(self.code, self.level, self.values, finding, self.advice, None)

    @property
    def is_caveat(self) -> bool:
        """Whether it belongs with the caveats, which stand beside every result."""
        return self.level in (Level.WARNING, Level.CAVEAT, Level.BACKGROUND)

    def worded(self, name_option: NameOption, *, for_reader: bool = False) -> str:
        """As `Phrase.worded`. It is empty for a reader if the finding is none of their concern."""
        if not for_reader:
            return super().worded(name_option)
        finding = self.finding.worded(name_option, for_reader=True).strip()
        if self.advice:  # the sentence that the advice went on with must now end here
            finding = re.sub(r"[;,]$", ".", finding)
        return encodable(f"{self.place}: {finding}") if finding and self.place else finding

    def to_data(self) -> dict[str, Any]:
        """The message as plain data for JSON. `from_data` undoes this."""
        return {
            "code": self.code,
            "level": self.level.value,
            "values": dict(self.values),
            "finding": self.finding.to_data(),
            "advice": self.advice.to_data(),
            "place": self.place and asdict(self.place),
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Undo `to_data`. Data of another shape raises a ValueError, TypeError or LookupError."""
        return cls._assembled(
            data["code"],
            Level(data["level"]),
            dict(data["values"]),
            Phrase.from_data(data["finding"]),
            Phrase.from_data(data["advice"]),
            FilePlace(**data["place"]) if data["place"] else None,
        )


def as_messages(texts: Iterable[str], level: Level = Level.NOTE) -> tuple[Message, ...]:
    """The texts as messages. Plain strings, as users' own code may give, get this level."""
    return tuple(Message.of(text, level) for text in texts)


def _filled(template: str, values: Mapping[str, object]) -> tuple[str | Option, ...]:
    """The parts of a template: its own words, and each value as text, an option or a phrase."""
    parts: list[str | Option] = []
    for words, name, spec, conversion in Formatter().parse(template):
        if words:
            parts.append(words)
        if name is None:
            continue
        value = values[name]
        if isinstance(value, Option | Phrase):
            parts.append(value)
        else:
            parts.append(format(repr(value) if conversion == "r" else value, spec or ""))
    return tuple(parts)


def _plain_values(values: Mapping[str, Any]) -> dict[str, str | float]:
    """The values that JSON can hold, with NumPy's numbers as Python's."""
    plain = {}
    for name, given in values.items():
        value = given.item() if getattr(given, "shape", None) == () else given
        if type(value) in (str, int) or (type(value) is float and math.isfinite(value)):
            plain[name] = value
    return plain


def _part_to_data(part: str | Option) -> Any:
    """One part of a phrase as plain data."""
    if isinstance(part, Option):
        return {"option": asdict(part)}
    return part.to_data() if isinstance(part, Phrase) else str(part)


def _part_from_data(data: Any) -> str | Option:
    """Undo `_part_to_data`."""
    if isinstance(data, str):
        return data
    if "option" in data:
        return Option(**data["option"])
    return Message.from_data(data) if "code" in data else Phrase.from_data(data)
