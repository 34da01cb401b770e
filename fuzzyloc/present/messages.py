"""Messages as the page and a report word them. The terminal's wording is the message's own text.

Both wordings are built from a message's parts, so users' text in it is never taken for a flag. A
plain string has no parts, and is returned as it is. `options.py` has the words for each option.
"""

from collections.abc import Iterator

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.messages import Option, Phrase, encodable
from fuzzyloc.present.options import (
    CHOICES,
    column_label,
    is_placeholder,
    option_label,
    reader_name,
    table_label,
    text_words,
)
from fuzzyloc.present.wording.phrases import capital

# The label of each order of dates, for the page's buttons that settle an unclear date.
DATE_ORDERS = CHOICES["date_order"]


def for_page(message: str) -> str:
    """Return the whole message, with each option named as the page labels its control."""
    if not isinstance(message, Phrase):
        return message
    text, after_option = "", False
    for part in _flattened(message):
        if isinstance(part, Option):
            # Flags that are typed one after the other need a word between them in a sentence.
            text += "and " if after_option and text.endswith(" ") else ""
            words = _for_page(part)
            text += _opening(words) if not text or text.endswith(". ") else words
        else:
            text += part
        after_option = isinstance(part, Option) or (after_option and not part.strip())
    return encodable(text)


def for_reader(message: str) -> str:
    """Return the finding alone, for the reader of a report, who has neither command nor page.

    Options are named in plain words. The result is empty if the message is of no concern to a
    reader, as one about an option that had no effect is not.
    """
    if not isinstance(message, Phrase):
        return message
    text = message.worded(_for_reader, for_reader=True)
    opens_with_option = any(text.startswith(_for_reader(option)) for option in message.options)
    return _opening(text) if opens_with_option else text


def _flattened(phrase: Phrase) -> Iterator[str | Option]:
    """The texts and options of a phrase in order, with those of the phrases inside it."""
    for part in phrase.parts:
        if isinstance(part, Phrase):
            yield from _flattened(part)
        else:
            yield part


def _opening(words: str) -> str:
    """An option's words at the start of a sentence. Only our own article gets a capital."""
    return capital(words) if words.startswith(("the ", "a ")) else words


def _for_reader(option: Option) -> str:
    """An option in a report, such as "the service level (90% within 200)"."""
    value = text_words(option.name, option.value)
    if option.name == "objective" and value:
        return _choice(option)
    if option.value_only:
        return value
    return f"{reader_name(option.name)} ({value})" if value else reader_name(option.name)


def _for_page(option: Option) -> str:
    """An option in the page: its control's label in quotes, and what to enter or choose there."""
    name, label = option.name, f"“{option_label(option.name)}”"
    if name in FILE_TABLES:
        return f"a table of {label}"
    if option.value in CHOICES.get(name, ()):
        return _choice(option)
    if name == "column" and "." in option.value:
        return _column_choice(option.value)
    if name == "sheet" and "=" in option.value:
        return _sheet_choice(option.value)
    value = text_words(name, option.value)
    if option.value_only:
        return value
    if not value:
        return label
    # A value that is shown as the user typed it keeps any quotes that the terminal gives it.
    return f"{label} {option.typed or value}" if value == option.value else f"{label} ({value})"


def _choice(option: Option) -> str:
    """One of an option's fixed choices, by the label that it has in the page."""
    choice = f"“{text_words(option.name, option.value)}”"
    if option.value_only or option.name == "date_order":  # each order of dates has its own button
        return choice
    if option.name in ("objective", "over"):
        return f"{reader_name(option.name)} {choice}"
    return f"{choice} under “{option_label(option.name)}”"


def _column_choice(value: str) -> str:
    """`sites.capacity=Max load` as a choice in the page's list of columns."""
    column, equals, header = value.partition("=")
    label = f"“{column_label(column)}”"
    if not equals:
        return label
    if not header:
        return f"(none) under {label}"
    return f"{'a column' if is_placeholder('column', header) else header} under {label}"


def _sheet_choice(value: str) -> str:
    """`sites=Depots` as a choice in the page's list of sheets."""
    table, _, sheet = value.partition("=")
    title = f"“{table_label(table)}”"
    if not sheet:
        return f"“Not read” for the sheet of {title}"
    if is_placeholder("sheet", sheet):
        return f"{title} for its sheet"
    return f"{title} for the sheet {sheet}"
