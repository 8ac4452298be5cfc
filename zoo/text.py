"""The one place where users' text files are decoded."""

import codecs
from pathlib import Path

from zoo.errors import ZooError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path) -> str:
    """Decode a file by its byte-order mark, else as UTF-8, else as Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    marked = [encoding for marks, encoding in _MARKS if data.startswith(marks)]
    for encoding in marked or ("utf-8-sig", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ZooError(f"{path} is not text in a known encoding. Save it as UTF-8.")
