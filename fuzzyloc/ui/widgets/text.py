"""Users' text in a page that reads labels and messages as Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

from fuzzyloc.inputs.columns.fields import LABELS
from fuzzyloc.present.wording import with_labels

_COLUMN_FLAG = re.compile(
    r'--column (?:"\w+\.(?P<quoted>[^"]+)"|\w+\.(?P<bare>\w+=?\w*))(?P<more> (?=--column))?'
)
_JOINER = "\N{WORD JOINER}"


def plain(text: str) -> str:
    """Markdown that shows as the text.

    Links, emoji, icons and arrows are found after escapes are read; an invisible joiner stops them.
    """
    text = re.sub(r"(?<=:)(?=\S)|(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", _JOINER, text)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text).replace("\n", "  \n")


def message(text: str) -> str:
    """A message of the library, with each flag named as the page labels it."""
    return plain(with_labels(_COLUMN_FLAG.sub(_column_choice, text)))


def _column_choice(flag: re.Match[str]) -> str:
    field, _, header = (flag["quoted"] or flag["bare"]).partition("=")
    label = f"“{LABELS.get(field, field)}”"
    if header == "HEADER":
        return f"a column under {label}"
    return f"{header or '(none)'} under {label}" + (" and " if flag["more"] else "")


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {message(line)}" for line in lines)


def problems(lines: Iterable[str]) -> None:
    lines = list(lines)
    st.error(message(lines[0]) if len(lines) == 1 else bullets(lines), icon=":material/error:")
