"""Messages as the page and a report word them. The terminal's wording is the message's own text."""

from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import Option, Phrase


def for_page(message: str) -> str:
    """The message with each option named as the page labels its control."""
    return message.worded(_control) if isinstance(message, Phrase) else message


def for_reader(message: str) -> str:
    """The finding alone, with options in plain words. Empty if it is of no concern to a reader."""
    return message.worded(_control, for_reader=True) if isinstance(message, Phrase) else message


def _control(option: Option) -> str:
    field = Settings.model_fields.get(option.name)
    return f"“{field.title if field else option.name}” {option.value}".rstrip()
