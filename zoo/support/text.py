"""The one place where users' text files are decoded."""

import codecs
from pathlib import Path

from zoo.errors import ZooError

GUESSED_CODE_PAGE = "cp1252"

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def printable(text: object) -> str:
    """A file name's bytes that are not UTF-8, as escapes that any file and table can hold."""
    return str(text).encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def read_text(path: Path) -> str:
    return decode_file(path)[0]


def decode_file(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding: by the byte-order mark, else UTF-8, else Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    for candidate in [encoding] if encoding else _likely_encodings(data):
        try:
            text = data.decode(candidate)
        except UnicodeError:
            if candidate == "utf-8" and not encoding:
                _refuse_mixed(path, data)
            continue
        except LookupError as error:
            raise ZooError(f"'{encoding}' is no encoding. Give one such as cp1250.") from error
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a"), candidate
    raise ZooError(f"{path} is not text in {encoding or 'a known encoding'}. Save it as UTF-8.")


def _refuse_mixed(path: Path, data: bytes) -> None:
    """Windows text seldom forms UTF-8 by chance. Read as such, a mixed file's names are garbled."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken:
        line = text.partition("\ufffd")[0].count("\n") + 1
        raise ZooError(
            f"{path} is UTF-8, but for a byte in line {line}. Retype that line and save the file."
        )


def _likely_encodings(data: bytes) -> list[str]:
    if marked := [encoding for marks, encoding in _MARKS if data.startswith(marks)]:
        return marked[:1]
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return [encoding]
    return ["utf-8", GUESSED_CODE_PAGE]
