"""Users' text in a page that reads labels and messages as Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

from fuzzyloc.present.wording import with_labels

_JOINER = "\N{WORD JOINER}"


def plain(text: str) -> str:
    """Markdown that shows as the text.

    Links, emoji, icons and arrows are found after escapes are read; an invisible joiner stops them.
    """
    text = re.sub(r"(?<=:)(?=\S)|(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", _JOINER, text)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text).replace("\n", "  \n")


def message(text: str) -> str:
    """A message of the library, with each flag named as the page labels it."""
    return plain(with_labels(text))


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {message(line)}" for line in lines)


def problems(lines: Iterable[str]) -> None:
    lines = list(lines)
    st.error(message(lines[0]) if len(lines) == 1 else bullets(lines), icon=":material/error:")
