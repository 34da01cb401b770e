"""The keys under which names are compared: `St. Étienne` and `saint-etienne` are one name."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_LETTERS = {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "ħ": "h"}
_LETTERS |= {"þ": "th", "ə": "a", "&": " and "}
_SHORT = {
    "saint": "st",
    "sainte": "ste",
    "sankt": "st",
    "fort": "ft",
    "mount": "mt",
    "cd": "ciudad",
}
_LONG = re.compile(r" (saint|sainte|sankt|fort|mount|cd)(?= )")
_SILENT = re.compile("[\u0300-\u036f\u2018\u2019\u02bb\u02bc\u02be\u02bf]+")
_BETWEEN = re.compile(r"[^\x00-\x7f\w]")
_PUNCTUATION = bytes(n if n > 127 or chr(n).isalnum() or n == 10 else 32 for n in range(256))
# What kind of region it is, in the languages of the gazetteer, and the words that tie that on.
_KINDS = re.compile(
    r"\b(?:state|estado|stato|province|provincia|provincie|prov|region|regione|regiao|county|co"
    r"|departement|department|departamento|depto|dept|canton|kanton|cantone|oblast|krai|kraj"
    r"|voivodeship|wojewodztwo|prefecture|ken|fu|sheng|governorate|district|distrito|parish|lan"
    r"|comunidad|comunitat|autonoma|autonomous|community|citta|metropolitana|metropolitan|capitale"
    r"|freistaat|land|borough|city|municipality|judetul|of|the|de|del|della|di|do|da|du|des|d)\b"
)


def _words(names: Sequence[str]) -> str:
    """A name a line. One pass over a whole country is ten times as fast as one for each name."""
    text = " " + "\n ".join(names).casefold()
    if text.count("\n") >= len(names):
        return _words([name.replace("\n", " ") for name in names])
    for letter, plain in _LETTERS.items():
        text = text.replace(letter, plain)
    text = unicodedata.normalize("NFKD", text)
    if not text.isascii():
        text = _BETWEEN.sub(" ", _SILENT.sub("", text))
    return text.encode().translate(_PUNCTUATION, b"'`").decode()


def keys(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    text = _LONG.sub(lambda long: _SHORT[long[1]], _words(names))
    return text.replace(" ", "").split("\n")


def key(name: str) -> str:
    return keys([name])[0]


@lru_cache(maxsize=4096)
def region_key(name: str) -> str:
    """`Provincia di Como` is `Como`, and `01` is `1`. Codes such as US-DE stay whole."""
    plain = key(name)
    if len(plain) > 3 and not re.fullmatch(r"[A-Za-z]{2}-\w{1,3}", name):
        plain = key(_KINDS.sub(" ", _words([re.sub(r"\b[dD]['\u2019]", " ", name)]))) or plain
    return plain.lstrip("0") or plain


def outline(name_key: str) -> str:
    """What is left of a name whichever way it was put into Latin letters: Elathur, Elattur."""
    plain = re.sub(r"(?<=[aou])e|(?<=.)h", "", name_key).translate(str.maketrans("ywj", "ivi"))
    return re.sub(r"(.)\1+", r"\1", plain)
