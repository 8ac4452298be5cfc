"""Machines unlike ours: a newer Python, a shell's completion, folders that cannot be written."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, zoo


@pytest.mark.parametrize("command", ["train", "prepare", "leaderboard"])
def test_an_argparse_that_checks_its_help_as_python_3_14_does(command, monkeypatch, capsys):
    add_argument = argparse._ActionsContainer.add_argument

    def checking(*arguments, **options):
        action = add_argument(*arguments, **options)
        if not isinstance(action.help, str | None):
            raise ValueError("badly formed help string")
        return action

    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", checking)
    zoo(command, "--cfg", "job")
    assert "jobs: -1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "asked", "expected"),
    [
        ("zoo tr", [], ["train"]),
        ("zoo train model=hy", [], ["model=hyfr", "model=hyfu"]),
        ("zoo leaderboard dataset=avt mapp", [], ["mapping="]),
        ("zoo predict a", [], []),
        ("python -m zoo.train target=c", ["train"], ["target=class"]),
    ],
)
def test_tab_completion(line, asked, expected, monkeypatch, capsys):
    monkeypatch.setenv("COMP_LINE", line)
    zoo(*asked, "-sc", "query=bash")
    assert capsys.readouterr().out.split() == expected


def test_the_completion_script_is_for_zoo_alone(capsys):
    zoo("train", "-sc", "install=bash")
    assert capsys.readouterr().out.endswith("hydra_bash_completion zoo\n")


@pytest.mark.slow
def test_kernels_run_where_neither_the_install_nor_home_can_be_written():
    """A file in a folder's place stops root too."""
    shutil.copytree(ROOT / "zoo", "zoo", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [Path("zoo"), *Path("zoo").glob("*/")]:
        if folder.is_dir():
            (folder / "__pycache__").touch()
    Path("home").touch()
    ours = ("ZOO_CACHE", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = {key: value for key, value in os.environ.items() if key not in ours}
    code = (
        "import numpy as np; from zoo.features.motion import frame_difference as f;"
        "print(f(np.full((4, 4), 3, 'f4'), np.zeros((4, 4), 'f4')))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=environment | {"HOME": str(Path("home").absolute())},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "(3.0, 0.0)\n", done.stderr
