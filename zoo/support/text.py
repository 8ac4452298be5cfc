"""The one place where users' text files are decoded."""

import re
from math import inf
from pathlib import Path

from charset_normalizer import from_bytes

from zoo.errors import ZooError

GUESSED_CODE_PAGE = "cp1252"
# A free choice takes cp1252 for cp1250, and short UTF-8 for UTF-16, which has a zero in each line.
_NARROW, _WIDE = ["utf_8", GUESSED_CODE_PAGE], ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]


def printable(text: object) -> str:
    """A file name's bytes that are not UTF-8, as escapes that any file and table can hold."""
    return str(text).encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def read_text(path: Path) -> str:
    return decode_file(path)[0]


def decode_file(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding: the given one, or else UTF-8, UTF-16 or Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    is_wide = data.count(b"\0") > data.count(b"\n") // 2
    allowed = [encoding] if encoding else _WIDE if is_wide else _NARROW
    found = from_bytes(data, cp_isolation=allowed, threshold=inf, preemptive_behaviour=False).best()
    if found is None or "\0" in str(found):
        raise ZooError(f"{path} is not text in {encoding or 'a known encoding'}. Save it as UTF-8.")
    return str(found).lstrip("\ufeff").rstrip("\x1a"), found.encoding


def without_password(text: str) -> str:
    """Take the user's name and password out of any URL in the text."""
    return re.sub(r"(?<=://)[^/\s]*:[^/\s]*@", "", text)
