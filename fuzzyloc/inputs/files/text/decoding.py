"""Bytes to text."""

import codecs
import io
import re
from collections import deque
from itertools import islice

from charset_normalizer import from_bytes

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table_report import quoted
from fuzzyloc.inputs.files.upload import Upload
from fuzzyloc.messages import Message, Option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# On a few accented names charset-normalizer cannot tell the Latin code pages apart. The right one
# is the first in which each word is spelled with the letters of some one language.
_LATIN = ("cp1252", "cp1250", "cp1254", "iso8859-2", "cp850", "mac-roman", "cp1257", "cp852")
_ALPHABETS = (
    *("áéíóúüñ", "àâæçéèêëîïôœùûü", "äöüßé", "áâãàçéêíóôõú", "àèéìòù", "àçèéíïòóúü", "åäöæøé"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž"),
    *("ăâîşţ", "çğ\u0131öşü\u0307", "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
)
_OTHER = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874")
_ASIAN = ("cp932", "euc_jp", "gb18030", "big5", "cp949")
_SIGNS = re.compile("[€£°º\xaa\xa0\u2019\u2013\u2014“”«»²³]")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}")
_ACCENTED_WORD = re.compile(r"\w{0,30}[^\x00-\x7f]\w{0,30}")
_PIECE = 2**16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(file: Upload, encoding: str | None) -> tuple[str, list[Message]]:
    """The text, and a note if its encoding is a guess.

    `encoding` serves every file of a study, so it yields to a file that shows its own.
    """
    if encoding is not None:
        _require_encoding(encoding)
    chosen = _evident(file.data) or encoding
    guessed = chosen is None
    chosen = chosen or _guess(file.data)
    try:
        text = file.data.decode(chosen)
    except UnicodeDecodeError as error:
        line = file.data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{file.name} line {line}: the byte {file.data[error.start]:#04x} is not {chosen} "
            "text. Save the file as UTF-8, or name its encoding with --encoding."
        ) from None
    text = text.rstrip("\x1a\x00")
    if len(_CONTROL.findall(text, 0, 4096)) > 8 or text.startswith("%PDF"):
        raise InputError(
            f"{file.name} is not a table that fuzzyloc reads. "
            "Save it as CSV, xlsx, Parquet, GeoJSON, KML, GeoPackage or a zipped Shapefile."
        )
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{file.name} line {line} holds a NUL byte. Save the file again as UTF-8.")
    accent = guessed and re.search(r"[^\x00-\x7f]", text)
    word = accent and _ACCENTED_WORD.search(text, max(0, accent.start() - 30))
    if not word:
        return text, []
    return text, [
        Message.note(
            "encoding-guessed",
            "{file} is not UTF-8 and was read as {encoding}.",
            "If {word} is misspelled, give {option}.",
            file=file.name,
            encoding=chosen,
            word=quoted(word[0]),
            option=Option("encoding"),
        )
    ]


def as_utf8(file: Upload, encoding: str | None) -> tuple[bytes, list[Message]]:
    """As `decode`. A long file that is sound UTF-8 already is not copied."""
    data = file.data
    if len(data) > _PIECE and b"\x00" not in data and not data.endswith(b"\x1a") and _is_utf8(data):
        decode(Upload(file.name, data[:_PIECE].decode(errors="ignore").encode()), encoding)
        return data.removeprefix(codecs.BOM_UTF8), []
    text, notes = decode(file, encoding)
    return text.encode(errors="replace"), notes


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    pieces = (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _require_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {name!r}: there is no such encoding. Try utf-8, cp1252 or cp1250."
        ) from None


def _evident(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(data):
        return "utf-8"
    # UTF-8 with a damaged byte is told as such: a code page would garble every other accent.
    text = data[:1_000_000].decode(errors="replace")
    accents = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if 0 < 3 * text.count("\ufffd") <= accents else None


def _guess(data: bytes) -> str:
    lines = io.BytesIO(data) if b"\n" in data else data.splitlines(keepends=True)
    sample = b"".join(islice((line for line in lines if not line.isascii()), 2000))[:200_000]
    found = list(dict.fromkeys(_FOREIGN_WORD.findall(sample)))[:500]
    faults = {name: sum(not _spelled(word, name) for word in found) for name in _LATIN}
    best = min(faults, key=faults.__getitem__)
    runs = sum(
        bool(re.search(rb"[\x80-\xff]{3}|[\x80-\xff].[\x80-\xff].[\x80-\xff]", w)) for w in found
    )
    if faults[best] and 3 * runs > len(found):  # another script
        match = from_bytes(b" ".join(found), cp_isolation=[*_OTHER, *_ASIAN]).best()
        if match is None or not _decodes(data, match.encoding):
            match = from_bytes(data, cp_isolation=[*_OTHER, *_ASIAN]).best()
        if match is not None:
            return match.encoding
    unknown = (byte for byte in map(bytes, zip(range(128, 256))) if not _decodes(byte, best))
    return "latin-1" if any(byte in data for byte in unknown) else best


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _spelled(word: bytes, encoding: str) -> bool:
    text = word.decode(encoding, errors="replace")
    if re.search(r"[^\W\d][€£°²³“”«»\u2014][^\W\d]|[£³][^\W\d]", text):
        return False
    for part in _SIGNS.split(text):
        letters = {letter for letter in part.lower() if not letter.isascii()}
        if letters and not (part.isupper() or part[1:] == part[1:].lower()):
            return False
        if not any(letters <= set(alphabet) for alphabet in _ALPHABETS):
            return False
    return True
