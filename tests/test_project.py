"""The wheel, and the docs' examples."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, images, write_clip, write_y4m, zoo

from zoo import config
from zoo.video.scenes import Scene

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(\w+)( title=\S+| data| elsewhere| fails)?\n(.*?)```", re.S)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_wheel_works_from_any_folder(tmp_path, encode):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall("site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = run(
        sys.executable, "-c", "import zoo.config; print(zoo.config.config_dir())", env=environment
    )
    assert Path(where.strip()) == tmp_path / "site/zoo/conf"
    assert "blind" in run(sys.executable, "-m", "zoo", "predict", encode, env=environment)
    Path("lab.csv").write_text(
        "name,content,mos,psnr\n" + "".join(f"{i}.mp4,c{i % 3},{1 + i / 3},{i}\n" for i in range(9))
    )
    arguments = (
        "dataset=csv",
        "dataset.path=lab.csv",
        "mlflow.enabled=false",
        "models=[psnr]",
        "jobs=1",
    )
    assert "report.html" in run(
        sys.executable, "-m", "zoo.leaderboard", *arguments, env=environment
    )
    packaged = {path.relative_to("site") for path in Path("site/zoo").rglob("*")}
    assert {
        Path("zoo/features/codec/lattice.json"),
        Path("zoo/checksums/pixelmodels.sha256"),
    } <= packaged


def test_the_docs_name_every_model_dataset_and_experiment():
    text = "".join(page.read_text() for page in PAGES)
    names = [name for group in ("model", "dataset", "experiment") for name in config.choices(group)]
    assert [name for name in names if not re.search(rf"[`=]{name}\b", text)] == []


def test_every_link_leads_somewhere():
    cards = [*ROOT.glob("datasets/*/README.md"), *ROOT.glob("zoo/shipped/*/README.md")]
    for page in [*PAGES, ROOT / "CHANGELOG.md", *cards, *ROOT.glob("experiments/*.md")]:
        for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / link if link else page
            assert target.exists(), (page.name, link)
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in anchors, (page.name, link, anchor)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::zoo.errors.ZooWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name
)
def test_the_examples_run(page, request, table, source, quick_models, monkeypatch, capsys):
    """A block marked `title=FILE` is written. One marked `data` needs the real datasets, `fails`
    fails its gate, and `elsewhere` needs what a test cannot have, such as a cluster."""
    frames = images(source)[:2]
    write_y4m("source.y4m", frames)
    write_clip("encode.mp4", frames, qp=30)
    for seed in range(2):
        write_clip(f"sources/{seed}.nut", Scene(seed).frames(96, 64, 2))
    columns = [
        "stimulus",
        "content",
        "mos",
        "meta.bitrate_kbps",
        "meta.width",
        "meta.height",
        "meta.fps",
        "meta.codec",
    ]
    table.rows[columns].to_csv("scores.csv", index=False)
    monkeypatch.setattr(sys, "path", list(sys.path))
    blocks, names = BLOCK.findall(page.read_text()), {}
    for language, mark, text in sorted(blocks, key=lambda block: block[1] == " data"):
        if mark.startswith(" title="):
            (path := Path(mark.partition("=")[2])).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        elif mark != " elsewhere" and language in ("python", "sh"):
            if mark == " data":
                request.getfixturevalue("mirror")
            if language == "python":
                exec(text, names)
            for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
                words = shlex.split(re.sub(r"^(zoo |python -m zoo\.)", "", line), comments=True)
                quicker = ["mlflow.enabled=false"] * (words[0] in ("train", "leaderboard"))
                quicker += ["plots=null"] * (words[0] == "leaderboard" and "plots=" not in line)
                with pytest.raises(SystemExit, match="3") if mark == " fails" else nullcontext():
                    zoo(*words, *quicker)
                printed = "".join(capsys.readouterr())
        elif language == "text" and page.name in ("score-my-encodes.md", "streams.md"):
            assert_shown(text, printed)
    assert blocks


def assert_shown(shown, printed):
    """Each line of the page is one that was printed, but for the last digits of its figures."""
    number = r"\d+\.?\d*"

    def words(line):
        return re.sub(rf"{number}|[#─\s]", "", line)

    def figures(line):
        return [float(each) for each in re.findall(number, line)]

    for line in filter(words, shown.splitlines()):
        alike = [figures(own) for own in printed.splitlines() if words(own) == words(line)]
        slack = [1.5 if "." not in each else 0.1 for each in re.findall(number, line)]
        assert any(np.allclose(own, figures(line), 0.01, slack) for own in alike), (line, printed)


@pytest.mark.slow
def test_a_terminal_without_unicode_gets_escapes():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert r"G\xf6ring" in run(sys.executable, "-m", "zoo", "list", env=environment)
