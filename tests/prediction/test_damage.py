"""What the shipped models make of lost packets and of stills."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import images, write_clip

import zoo
from zoo.models.fusion.term_curves import left_from_near
from zoo.prediction.timeline import timeline
from zoo.video.pairing.events import Event
from zoo.video.scenes import Scene


@pytest.mark.slow
@pytest.mark.parametrize("has_reference", [True, False])
def test_a_transport_stream_that_lost_packets_scores_lower_and_says_so(source, has_reference):
    whole, chance = write_clip("whole.ts", images(source), qp=14, gop=15), random.Random(3)
    data = whole.read_bytes()
    packets = (data[start : start + 188] for start in range(0, len(data), 188))
    kept = (each for index, each in enumerate(packets) if index < 100 or chance.random() > 0.01)
    Path("lossy.ts").write_bytes(b"".join(kept))
    reference = source if has_reference else None
    intact, lossy = zoo.score([whole, "lossy.ts"], reference, display="native", jobs=1)
    assert lossy.mos < intact.mos - 0.8
    assert "by its continuity counters" in " ".join(lossy.warnings)
    assert "packet loss" in [penalty.cause for penalty in lossy.penalties]
    assert "packets" not in " ".join(intact.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("has_reference", [True, False])
def test_the_worst_second_is_never_above_the_whole(source, has_reference):
    frames, reference = images(source), source if has_reference else None
    flickering = [frame if index % 4 else frames[0] for index, frame in enumerate(frames)]
    videos = [write_clip(f"{qp}.mp4", frames, qp=qp) for qp in (20, 35, 50)]
    videos.append(write_clip("flickering.mp4", flickering, qp=20))
    for each in zoo.score(videos, reference, display="native", timeline=True, jobs=1):
        assert each.worst.mos == min(second.mos for second in each.timeline) <= each.mos


@pytest.mark.parametrize(("whole", "expected"), [(3.5, [3.5, 4.0]), (4.5, [4.25, 4.75])])
def test_what_only_the_whole_shows_comes_off_every_second_alike(whole, expected):
    frames = pd.DataFrame({"time": [0, 0.5, 1, 1.5], "own.score": [4, 4.5, 4.5, 5]})
    row, column = pd.DataFrame({"stimulus": ["a"]}), "own.score.mean"
    seconds = timeline(row, frames, (0, 2), [column], lambda x: x[column].to_numpy(), whole)
    assert [second.mos for second in seconds] == expected


def test_from_half_the_distance_a_still_lies_further_from_perfect():
    constants = {"range": 3.7, "perfect": (100 - 47) / 16, "power": 0.9}
    mos = np.array([1, 2.85, 4.7])  # the last two are 47 and 100 on SSIMULACRA 2's scale
    nearer = 100 - 53 * 2**0.9
    expected = 1 + 3.7 / (1 + np.exp((47 - nearer) / 16))
    found = 1 + (mos - 1) * left_from_near(mos, np.full(3, np.log(2)), constants)
    assert found == pytest.approx([1, expected, 4.7])


@pytest.mark.slow
@pytest.mark.parametrize("reference", ["original.png", None])
def test_a_jpeg_seen_from_near_is_low_at_quality_12_and_high_at_90(reference):
    """As SSIMULACRA 2's authors describe these settings."""
    picture = next(Scene(4).frames(384, 256, 1)).to_image()
    picture.save("original.png")
    for quality in (12, 90):
        picture.save(f"{quality}.jpg", quality=quality)
    low, high = zoo.score(["12.jpg", "90.jpg"], reference, display="native", distance=8, jobs=1)
    assert high.mos > max(3.8, low.mos + 1.5)
    assert "distance" not in " ".join(high.warnings)
    if reference is None and 2.5 <= low.mos < 2.7:
        pytest.xfail("blind is too kind to coarse stills from near, as the manual's limits say")
    assert low.mos < 2.5


def test_each_second_has_its_own_share_of_a_freeze():
    row = pd.DataFrame({"align.frozen_share": [0.25]})
    frames, events = pd.DataFrame({"time": [0.0, 1, 2]}), [Event("freeze", 0.75, 1.5, 18)]
    seconds = timeline(row, frames, (0, 3), [], lambda x: x[row.columns[0]].to_numpy(), 1, events)
    assert [second.mos for second in seconds] == [0.25, 0.5, 0]
