"""No command loses a file of the user's, or replaces one of its own inputs."""

import json
from pathlib import Path

import pytest
from helpers import failure, zoo

from zoo import evaluate, make_model, rank
from zoo.errors import ZooError
from zoo.reporting import folder
from zoo.table import write_table

ENTRIES = ("config.yaml", "figures.csv", "other.csv", "plots")
QUICK = ("table=table.parquet", "mlflow.enabled=false", "jobs=1")


def write(files, entries=ENTRIES):
    with folder.drafted(folder.choose_folder("out", "", entries, {}), entries) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text)


def held():
    files = (path for path in Path("out").rglob("[!.]*") if path.is_file())
    return {p.relative_to("out").as_posix(): p.read_text() for p in files if p.suffix != ".yaml"}


def test_a_second_run_replaces_its_own_files_and_keeps_the_users():
    write({"figures.csv": "1", "other.csv": "1", "plots/a.png": "1", "plots/deep/b.png": "1"})
    mine = {"notes.txt": "mine", "plots/figure_3.svg": "mine"}
    for name, text in mine.items():
        Path("out", name).write_text(text)
    write({"figures.csv": "2", "plots/c.png": "2"})
    assert held() == {"figures.csv": "2", "plots/c.png": "2"} | mine
    assert not Path("out/plots/deep").exists()


@pytest.mark.parametrize("name", ["figures.csv", "plots/a.png", "other.csv", "config.yaml"])
def test_a_changed_file_or_a_namesake_stops_the_run_before_its_work(name):
    write({"figures.csv": "1", "plots/a.png": "1"})
    Path("out", name).write_text("mine")
    with pytest.raises(ZooError, match=f"has {name}, which zoo did not write"):
        folder.choose_folder("out", "", ENTRIES, {})


def test_a_clash_that_shows_only_after_the_work_loses_neither_side():
    write({"plots/a.png": "1"})
    Path("out/plots/b.png").write_text("mine")
    with pytest.raises(ZooError, match=r"plots/b\.png.*The new results are in"):
        write({"plots/a.png": "2", "plots/b.png": "2"})
    assert sorted(held().values()) == ["1", "2", "2", "mine"]


def test_another_commands_files_in_the_folder_stay():
    write({"model/model.json": "1"}, ("config.yaml", "model"))
    write({"figures.csv": "2"})
    write({"model/model.json": "3"}, ("config.yaml", "model"))
    assert held() == {"model/model.json": "3", "figures.csv": "2"}


@pytest.mark.parametrize("record", ["{", "[1]", '{"plots/../../mine.txt": "%s"}'])
def test_a_damaged_record_claims_no_file(record):
    write({"figures.csv": "1"})
    Path("mine.txt").write_text("1")
    digest = json.loads(Path("out", folder.RECORD).read_text())["figures.csv"]
    Path("out", folder.RECORD).write_text(record.replace("%s", digest))
    with pytest.raises(ZooError, match=r"figures\.csv"):
        write({})
    assert Path("mine.txt").exists()


@pytest.mark.slow
def test_train_and_leaderboard_keep_the_users_files_and_their_inputs(table, capsys):
    write_table(table, "table.parquet")
    train = "train", *QUICK, "model=ou", "model.trials=0", "output=run"
    zoo(*train)
    mine = [Path("run/plots/figure_3.svg"), Path("run/model/NOTES.md")]
    for path in mine:
        path.write_text("mine")
    zoo(*train)
    assert "also an input" in failure(capsys, *train, "model.coefficients=run/coefficients.json")

    result = rank(table, models=["vmaf"], mapping="linear", jobs=1, plots=None)
    result.write("board")
    (notebook := Path("board/per_model/analysis.ipynb")).write_text("mine")
    result.write("board")
    assert [path.read_text() for path in (*mine, notebook)] == ["mine"] * 3
    joined = "dataset.join=[board/per_model/simulated/vmaf.csv]"
    assert "also an input" in failure(capsys, "leaderboard", *QUICK, joined, "output=board")


def test_saving_a_model_again_takes_nothing_else_with_it(table):
    model = evaluate(make_model("vmaf"), table, jobs=1).model
    model.save("saved")
    model.save("saved")
    Path("saved/NOTES.md").write_text("mine")
    with pytest.raises(ZooError, match=r"NOTES\.md"):
        model.save("saved")
    assert Path("saved/NOTES.md").exists()


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(
    ("command", "option", "name"),
    [
        ("predict", "--csv", "a.csv"),
        ("predict", "--report", "a.html"),
        ("compare", "--report", "a.html"),
    ],
)
def test_no_output_is_a_file_that_the_table_names(capsys, command, option, name, link):
    (log := Path("frames.csv" if link else name)).write_text(text := "Frame,vmaf\n0,81.5\n")
    if link:
        link(Path(name), log)
    Path("table.csv").write_text(f"name,vmaf_log,bitrate_kbps\nlow,{log},2000\n")
    assert "also an input" in failure(capsys, command, "table.csv", option, name)
    assert log.read_text() == text


def test_a_table_replaces_neither_its_own_source_nor_another_kind_of_file(table, capsys):
    write_table(table, "table.parquet")
    pooled = "dataset=pool", "dataset.members=[table.parquet]", "output=table.parquet"
    assert "also an input" in failure(capsys, "prepare", *pooled)
    Path("video.parquet").write_text("a video under an odd name")
    Path("video.mp4").symlink_to("video.parquet")
    assert "did not write" in failure(capsys, "extract", "video.mp4", "--output", "video.parquet")
