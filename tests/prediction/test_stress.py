import json
from pathlib import Path

import pytest
from helpers import failure, write_clip, zoo

from zoo.prediction.stress import sources, stress


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    write_clip(folder / "crowd.nut", sources.SCENES["crowd"].frames(384, 216, 25), 25)
    found = stress(["fusion", "blind", "fusion_meta"], folder)
    return {
        model: {each.check: each for each in found if each.model == model}
        for model in ("fusion", "blind", "fusion_meta")
    }


def test_fusion_passes_every_check(outcomes):
    assert [each for each in outcomes["fusion"].values() if not each.passed] == []


def test_blind_passes_all_that_need_no_reference(outcomes):
    assert [each for each in outcomes["blind"].values() if each.passed is False] == []
    assert "No model can pass it" in outcomes["blind"]["Frozen"].reason


def test_a_model_of_the_bitrate_is_caught(outcomes):
    copies = outcomes["fusion_meta"]["The same pixels, lossless, as Y4M or padded"]
    scores = copies.scores["crowd.nut"].values()
    assert (copies.status, copies.figure) == ("failed", max(scores) - min(scores))


def test_the_command(monkeypatch, outcomes, capsys):
    found = [each for own in outcomes.values() for each in own.values()]
    monkeypatch.setattr("zoo.prediction.stress.stress", lambda *arguments: found)
    zoo("stress")
    shown = capsys.readouterr().out
    assert "fusion: 16 passed, 0 failed, 0 skipped" in shown
    assert "rules of ours, not viewers' scores" in shown
    zoo("stress", "--json")
    assert [each["passed"] for each in json.loads(capsys.readouterr().out)[:16]] == [True] * 16


def test_its_own_sources_move_or_stand_still():
    assert [source.moves for source in sources.own_sources()] == [True, True, False]


def test_refusals(capsys, encode):
    Path("empty").mkdir()
    assert "no videos in empty" in failure(capsys, "stress", "--sources", "empty")
    assert "too small" in failure(capsys, "stress", "--sources", encode)
    assert "must be trained first" in failure(capsys, "stress", "--model", "hyfr")
