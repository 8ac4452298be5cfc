import json
from pathlib import Path

import numpy as np
import pytest
from helpers import failure, write_clip, zoo

from zoo.prediction.stress import sources, stress
from zoo.prediction.stress.cases import write_cases


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    write_clip(folder / "crowd.nut", sources.SCENES["crowd"].frames(384, 216, 25), 25)
    found = stress(["fusion", "blind", "fusion_meta"], folder)
    return {
        model: {each.check: each for each in found if each.model == model}
        for model in ("fusion", "blind", "fusion_meta")
    }


@pytest.mark.slow
def test_fusion_passes_every_check(outcomes):
    assert [each for each in outcomes["fusion"].values() if not each.passed] == []


@pytest.mark.slow
def test_blind_passes_what_the_manual_says_that_it_does(outcomes):
    """That is all that needs no reference, but for two checks that it misses narrowly here."""
    others = dict(outcomes["blind"])
    assert others.pop("Heavy noise over the picture").figure > 0.9
    assert others.pop("Rising blur").figure < 0.03
    assert [each for each in others.values() if each.passed is False] == []
    assert "No model can pass it" in outcomes["blind"]["Frozen"].reason


@pytest.mark.slow
@pytest.mark.xfail(reason="blind misses it narrowly on this source, as the manual's limits say")
@pytest.mark.parametrize("check", ["Rising blur", "Heavy noise over the picture"])
def test_blind_meets_the_checks_own_limit(outcomes, check):
    assert outcomes["blind"][check].passed


@pytest.mark.slow
def test_a_model_of_the_bitrate_is_caught(outcomes):
    copies = outcomes["fusion_meta"]["The same pixels, lossless, as Y4M or padded"]
    scores = copies.scores["crowd.nut"].values()
    assert (copies.status, copies.figure) == ("failed", max(scores) - min(scores))


@pytest.mark.slow
def test_the_command(monkeypatch, outcomes, capsys):
    found = [each for own in outcomes.values() for each in own.values()]
    monkeypatch.setattr("zoo.prediction.stress.stress", lambda *arguments: found)
    zoo("stress")
    shown = capsys.readouterr().out
    assert "fusion: 26 passed, 0 failed, 0 skipped" in shown
    assert "a constant score of 1.0 passes 15" in shown
    assert "failed on crowd.nut" in shown
    assert "rules of ours, not viewers' scores" in shown
    zoo("stress", "--json")
    assert [each["passed"] for each in json.loads(capsys.readouterr().out)[:26]] == [True] * 26


@pytest.mark.slow
def test_the_floor_and_what_holds_by_construction_are_marked(outcomes):
    fusion = outcomes["fusion"]
    assert (fusion["Rising CRF"].constant_passes, fusion["Frozen"].constant_passes) == (True, False)
    assert fusion["A table's row with VMAF up to 20, at any bitrate"].by_construction
    assert not fusion["Frozen"].by_construction
    assert not any(each.by_construction for each in outcomes["blind"].values())


@pytest.mark.slow
def test_a_seed_draws_the_same_cases_again_and_another_draws_others():
    source = sources.StressSource("tiny", list(sources.SCENES["crowd"].frames(96, 64, 10)))
    drawn, files = [], []
    for name, seed in {"a": 1, "b": 1, "c": 2}.items():
        Path(name).mkdir()
        drawn.append(write_cases(source, Path(name), np.random.default_rng(seed)))
        files.append(Path(name, "overlaid.mp4").read_bytes())
    assert (drawn[0], files[0]) == (drawn[1], files[1])
    assert sum(drawn[0][case] != drawn[2][case] for case in drawn[0]) > len(drawn[0]) / 2


def test_its_own_sources_move_or_stand_still():
    assert [source.moves for source in sources.own_sources()] == [True, True, False]


@pytest.mark.slow
def test_refusals(capsys, encode):
    Path("empty").mkdir()
    assert "no videos in empty" in failure(capsys, "stress", "--sources", "empty")
    assert "too small" in failure(capsys, "stress", "--sources", encode)
    assert "--seed" in failure(capsys, "stress", "--seed", -1)
    assert "must be trained first" in failure(capsys, "stress", "--model", "hyfr")
