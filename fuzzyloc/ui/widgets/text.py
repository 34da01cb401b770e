"""Users' text in a page that reads labels and messages as Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

from fuzzyloc.domain.fields import COLUMN_LABELS, FILE_TABLES, TABLE_TITLES
from fuzzyloc.domain.goals import GOALS
from fuzzyloc.present.wording import with_labels

_COLUMN_FLAG = re.compile(
    r'--column (?:"\w+\.(?P<quoted>[^"]+)"|\w+\.(?P<bare>\w+=?\w*))(?P<more> (?=--column))?'
)
_SHEET_FLAG = re.compile(r"""--sheet ("\w+=[^"]*"|'\w+=[^']*'|\w+=(?:[\w.-]*\w)?)""")
_GOAL = re.compile("|".join(sorted(GOALS, key=len, reverse=True)))
_GOAL_FLAG = re.compile(rf"--objective ((?:{_GOAL.pattern})(?: or (?:{_GOAL.pattern}))*)\b")
_TABLES = {kind.replace("_", "-"): TABLE_TITLES[kind] for kind in FILE_TABLES}
_TABLE_FLAG = re.compile(rf"--({'|'.join(_TABLES)})(?![\w-])(?: FILE)?")
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_JOINER = "\N{WORD JOINER}"


def plain(text: str) -> str:
    """Markdown that shows as the text.

    Links, emoji, icons and arrows are found after escapes are read; an invisible joiner stops them.
    """
    text = re.sub(r"(?<=:)(?=\S)|(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", _JOINER, text)
    # A screen reader speaks a label's backslashes, so the harmless % and comma get none.
    return re.sub(r"[!-$&-+\-./:-@\[-`{-~]", r"\\\g<0>", text).replace("\n", "  \n")


def message(text: str) -> str:
    return plain(worded(text))


def worded(text: str) -> str:
    """A message of the library, with each flag named as the page labels it."""
    text = _SHEET_FLAG.sub(_sheet_choice, _COLUMN_FLAG.sub(_column_choice, text))
    text = _GOAL_FLAG.sub(lambda flag: f"the goal {_GOAL.sub(_goal_title, flag[1])}", text)
    text = re.sub(r"--date-order ([dmy]{3})", lambda f: f"“{DATE_ORDERS.get(f[1], f[1])}”", text)
    text = _TABLE_FLAG.sub(lambda flag: f"a table of “{_TABLES[flag[1]]}”", text)
    return with_labels(text)


def _goal_title(name: re.Match[str]) -> str:
    return f"“{GOALS[name[0]].title}”"


def _sheet_choice(flag: re.Match[str]) -> str:
    table, _, sheet = flag[1].strip("'\"").partition("=")
    title = f"“{TABLE_TITLES.get(table, table)}”"
    if not sheet:
        return f"“Not read” for the sheet of {title}"
    return f"{title} for its sheet" if sheet == "NAME" else f"{title} for the sheet {sheet}"


def _column_choice(flag: re.Match[str]) -> str:
    field, _, header = (flag["quoted"] or flag["bare"]).partition("=")
    label = f"“{COLUMN_LABELS.get(field, field)}”"
    if header == "HEADER":
        return f"a column under {label}"
    return f"{header or '(none)'} under {label}" + (" and " if flag["more"] else "")


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {message(line)}" for line in lines)


def problems(lines: Iterable[str]) -> None:
    lines = list(lines)
    st.error(message(lines[0]) if len(lines) == 1 else bullets(lines), icon=":material/error:")
