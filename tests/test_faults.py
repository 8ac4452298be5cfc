"""Signals, a damaged or unwritable cache, and input without end."""

import errno
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import psutil
import pytest
from helpers import failure, texture, write_clip, zoo

from zoo import load_table, rank
from zoo.errors import CacheError, ZooError
from zoo.extraction import Clip, Settings, extract
from zoo.support.cache import cached
from zoo.table import write_table

QUICK = ("table=table.parquet", "mlflow.enabled=false")
SLOW_MODEL = """
import time
from zoo.models import Hyfu
class Slow(Hyfu):
    def fit(self, X, y):
        open("started", "w").close()
        time.sleep(600)
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.slow
def test_sigterm_ends_the_workers(table):
    write_table(table, "table.parquet")
    Path("slow.py").write_text(SLOW_MODEL)
    arguments = "leaderboard", "--plugin", "slow", *QUICK, "models=[slow]", "jobs=2"
    board = psutil.Popen([sys.executable, "-m", "zoo", *arguments], stderr=subprocess.DEVNULL)
    while not Path("started").exists() and board.poll() is None:
        time.sleep(0.05)
    workers = board.children(recursive=True)
    board.terminate()
    assert board.wait(60) == 143
    _, left = psutil.wait_procs(workers, 0)
    for _ in range(600):
        if not (left := [p for p in left if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]):
            break
        time.sleep(0.05)
    assert workers
    assert not left


@pytest.mark.parametrize("damage", [b"", b"\xff" * 64, None], ids=["emptied", "garbled", "deleted"])
def test_a_damaged_file_in_the_cache_is_made_again(cache, damage):
    def make(folder):
        folder.mkdir()
        (folder / "part").write_text("whole")
        made.append(folder)

    made, path = [], cache / "kind" / "key"
    path.parent.mkdir(parents=True)
    assert cached(path, make) == cached(path, make) == path
    for file in (path / "part", path.with_suffix(".checksum")):
        file.unlink() if damage is None else file.write_bytes(damage)
        assert (cached(path, make) / "part").read_text() == "whole"
    assert len(made) == 3


@pytest.mark.slow
def test_a_leaderboard_survives_damage_to_any_file_of_the_cache(cache):
    settings = {"contents": 2, "frames": 2, "per_source": 3, "features": ["meta"]}

    def ranking():
        table = load_table("demo", jobs=1, **settings)
        return rank(table, models=["vmaf"], jobs=1).ranking.drop(columns="seconds")

    whole = ranking()
    for folders in (["runs"], ["tables", "features", "digests"], ["tables", "encodes", "sources"]):
        for file in [file for name in folders for file in (cache / name).rglob("*")]:
            if file.is_file() and file.suffix != ".checksum":
                file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
        pd.testing.assert_frame_equal(ranking(), whole)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES, errno.EROFS])
@pytest.mark.parametrize("writer", ["pathlib.Path.write_text", "numpy.savez"])
def test_a_full_or_read_only_cache_is_named_and_the_video_is_not(monkeypatch, writer, code):
    def refuse(*arguments, **options):
        raise OSError(code, os.strerror(code))

    clip = Clip(write_clip("sound.nut", [texture(64, 48)]))
    monkeypatch.setattr(writer, refuse)
    with pytest.raises(CacheError, match=f"{os.strerror(code)}.*ZOO_CACHE") as error:
        extract([clip], Settings("meta"), jobs=1)
    assert "sound.nut" not in str(error.value)


@pytest.mark.slow
def test_a_worker_that_cannot_write_names_the_cache_too(worker_processes, monkeypatch, cache):
    cache.mkdir()
    (cache / "features").touch()
    with pytest.raises(CacheError, match="ZOO_CACHE"):
        extract([Clip(write_clip("sound.nut", [texture(64, 48)]))], Settings("meta"), jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["deep.yaml", "deep.json", "mine/model/deep.yaml"])
def test_deep_nesting_gets_one_line(table, capsys, file):
    write_table(table, "table.parquet")
    Path("mine/model").mkdir(parents=True)
    deep = "[" * 2000 + "]" * 2000
    Path(file).write_text(f'{{"name": {deep}}}' if file.endswith("json") else f"name: {deep}")
    model = ["model=mpqos", f"model.coefficients={file}"]
    if file.startswith("mine"):
        model = ["model=deep", "--config-dir", "mine"]
    assert file in failure(capsys, "train", *QUICK, *model)


@pytest.mark.slow
def test_an_unexpected_error_in_one_model_makes_the_exit_code_1(table, monkeypatch, capsys):
    write_table(table, "table.parquet")
    monkeypatch.setattr("zoo.models.parametric.ParametricModel.variables", lambda *_: 1 / 0)
    with pytest.raises(SystemExit, match="1"):
        zoo("leaderboard", *QUICK, "models=[vmaf,khan]", "jobs=1", "plots=null", "output=board")
    assert "khan failed with an unexpected error" in capsys.readouterr().err
    assert pd.read_csv("board/leaderboard.csv")["status"].tolist() == ["ok", "failed"]


def test_a_workbook_with_one_far_cell_is_refused_and_its_other_sheets_are_read():
    book = openpyxl.Workbook()
    for page in (book.active, book.create_sheet("clean")):
        for row in (["name", "mos"], ["a", 2], ["b", 3]):
            page.append(row)
    book.active["Z1048576"] = "x"
    book["clean"]["Z1048576"].number_format = "0.0"  # a style, and no value
    book.save("far.xlsx")
    with pytest.raises(ZooError, match="reaches row 1048576 and column 26"):
        load_table("far.xlsx")
    assert load_table("far.xlsx", sheet="clean").rows["mos"].tolist() == [2, 3]


@pytest.mark.parametrize("stray", [False, True])
def test_so_is_an_open_document_sheet(stray):
    def row(*cells, gap=0):
        blank = f'<table:table-cell table:number-columns-repeated="{gap}"/>' * bool(gap)
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{blank}{''.join(map(cell.format, cells))}</table:table-row>"

    blank = '<table:table-row table:number-rows-repeated="1000000">'
    blank += "<table:table-cell/></table:table-row>"
    rows = row("name", "mos") + row("a", 2) + row("b", 3) + blank + row("x", gap=25) * stray
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile("far.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="a">{rows}</table:table>'
        book.writestr(
            "content.xml", f"<office:document-content {spaces}>{table}</office:document-content>"
        )
    if stray:
        with pytest.raises(ZooError, match="reaches row 1000004 and column 26"):
            load_table("far.ods")
    else:
        assert load_table("far.ods").rows["mos"].tolist() == [2, 3]
