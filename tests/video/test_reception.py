"""Loss that a stream shows by itself, and what is no loss."""

import random
from collections import deque
from pathlib import Path

import av
import numpy as np
import pytest
from helpers import images, measured, write_clip

from zoo.video.decode import Decoder
from zoo.video.encode import Encoding
from zoo.video.loss import Channel, transcode_with_loss
from zoo.video.options import Pairing
from zoo.video.source import Video

OPEN_GOP = {"x264-params": "open-gop=1"}
NO_B_FRAMES = {"bf": "0"}


def loss_of(path):
    with Decoder(Video.at(path)) as decoder:
        deque(decoder.frames(), 0)
        return decoder.packet_loss()


def transport_packets(path):
    data = Path(path).read_bytes()
    return [data[start : start + 188] for start in range(0, len(data), 188)]


def remuxed(path, target, keep=lambda index: True, time=lambda ticks: ticks):
    with av.open(str(path)) as whole, av.open(target, "w") as output:
        stream = output.add_stream_from_template(whole.streams.video[0])
        for index, packet in enumerate(each for each in whole.demux(video=0) if each.size):
            if keep(index):
                packet.pts, packet.dts, packet.stream = time(packet.pts), time(packet.dts), stream
                output.mux(packet)
    return target


@pytest.fixture(scope="module", params=["h264", "hevc", "mpeg2"])
def transport(request, source, tmp_path_factory):
    codec, path = request.param, tmp_path_factory.mktemp("transport") / "whole.ts"
    options, qp = OPEN_GOP if codec == "h264" else {}, 2 if codec == "mpeg2" else 12
    return write_clip(path, images(source), codec=codec, qp=qp, gop=20, options=options)


def test_continuity_counters_give_the_share_that_was_dropped(transport):
    packets, chance = transport_packets(transport), random.Random(1)
    video = [index for index, packet in enumerate(packets) if packet[1] & 31 == 1][8:-8]
    dropped = {index for index in video if chance.random() < 0.02}
    Path("lossy.ts").write_bytes(b"".join(p for i, p in enumerate(packets) if i not in dropped))
    found = loss_of("lossy.ts")
    assert found.evidence == "continuity counters"
    assert found.percent == pytest.approx(100 * len(dropped) / len(video), rel=0.15)


def test_an_outage_counts_in_full_although_the_counters_wrap(transport):
    packets = transport_packets(transport)
    fifth = len(packets) // 5
    Path("outage.ts").write_bytes(b"".join(packets[: 2 * fifth] + packets[3 * fifth + 1 :]))
    assert 8 < loss_of("outage.ts").percent < 35


def test_cuts_and_joins_are_no_loss(transport):
    packets = transport_packets(transport)
    Path("cut.ts").write_bytes(b"".join(packets[len(packets) // 4 : -9]))
    Path("joined.ts").write_bytes(b"".join(2 * packets))
    assert [loss_of(path).percent for path in (transport, "cut.ts", "joined.ts")] == [0, 0, 0]


@pytest.mark.parametrize("profile", [{"profile": "baseline"}, {"x264-params": "cqm=jvt"}])
def test_frames_that_h264_conceals_without_a_word_show_in_its_numbers(source, profile):
    whole = write_clip("whole.mp4", images(source), qp=40, options=NO_B_FRAMES | profile)
    lossy = remuxed(whole, "lossy.mp4", lambda index: index not in (35, 40, 41))
    found = loss_of(lossy)
    assert (found.lost.sum(), found.evidence) == (3, "frame numbers")
    assert found.percent == pytest.approx(100 * 3 / 60, rel=0.05)  # nearly all fit one datagram
    measurement = measured("look", lossy)
    by_time = dict(
        zip(*(measurement.frames[n] for n in ("time", "look.loss_percent")), strict=True)
    )
    assert {int(time): percent for time, percent in by_time.items()} == {0: 0, 1: 10}
    assert "by its frame numbers: at 1 s" in " ".join(measurement.warnings)
    before = measured("look", lossy, pairing=Pairing(duration=1))
    assert before.values["look.loss_percent.mean"] == 0


def test_a_variable_rate_is_no_loss(source):
    whole = write_clip("whole.mp4", images(source), qp=40, options=NO_B_FRAMES)
    uneven = remuxed(whole, "uneven.mp4", time=lambda ticks: ticks + 1500 * (ticks // 4000))
    assert np.diff(loss_of(uneven).times).max() > 0.1
    assert loss_of(uneven).percent == 0


@pytest.mark.slow
@pytest.mark.parametrize("codec", ["h264", "mpeg2"])
def test_lost_slices_show_as_decoding_errors(source, codec):
    encoding = Encoding(codec, qp=10, options={"slice-max-size": "400"} if codec == "h264" else {})
    transcode_with_loss(Video(source), Path("lossy.mp4"), encoding, Channel(3, 1, 0))
    found = loss_of("lossy.mp4")
    assert (found.percent > 1, found.evidence) == (True, "decoding errors")


def test_the_frames_that_a_decoder_refuses_after_one_loss_count_once(source):
    options = {"x265-params": "bframes=0"}
    whole = write_clip("whole.mp4", images(source), codec="hevc", qp=35, gop=30, options=options)
    assert loss_of(remuxed(whole, "lossy.mp4", lambda index: index != 10)).lost.sum() == 1


def test_ordinary_awkward_files_have_lost_nothing(shared):
    found = {path.name: loss_of(path).percent for path in (shared / "awkward").iterdir()}
    assert {name: percent for name, percent in found.items() if percent} == {}


def test_it_finds_about_the_loss_that_inrs_was_sent_through(shared):
    found = [loss_of(path).percent for path in sorted((shared / "inrs").glob("*q35*"))]
    assert found == [0, pytest.approx(5, rel=0.3)]
