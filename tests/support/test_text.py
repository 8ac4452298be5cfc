from pathlib import Path

import pytest

from zoo.support.text import decode_file

NAMES = ["café", "Göring ±1 §", "клип", "视频", "plain"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_and_long_text_comes_back_as_it_was_saved(encoding):
    for name in NAMES[:2] if encoding == "cp1252" else NAMES:
        for filler in (0, 3000):
            text = "name,mos\n" + "clip,3.5\n" * filler + f"{name},2\n"
            Path("scores.csv").write_bytes(text.encode(encoding))
            assert decode_file(Path("scores.csv"))[0] == text


def test_a_given_encoding_counts():
    Path("scores.csv").write_bytes("name,mos\nŁódź,2\n".encode("cp1250"))
    assert "Łódź" in decode_file(Path("scores.csv"), "windows-1250")[0]
