"""A player's log, from its file to its answers."""

import json
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import failure
from helpers import zoo as command

import zoo
from zoo.adapters.playerlog import log as reader
from zoo.errors import ZooError
from zoo.prediction import exports, scoring
from zoo.reporting import terminal

HEADER = "session,duration,stall,bitrate_kbps,width,height,fps,codec,vmaf"
LOG = f"""{HEADER}
calm,4,0,4500,1920,1080,30,h264,86
calm,8,0,4500,1920,1080,30,h264,86
rough,4,1.5,4500,1920,1080,30,h264,86
rough,4,0,800,640,360,30,h264,45
rough,4,3,2000,1280,720,30,h264,70
rough,4.5,0,4500,1920,1080,30,h264,86
"""


def scores(text=LOG, name="log.csv", **options):
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text), "utf-8")
    return zoo.score(name, **options)


def mos(text=LOG, **options):
    return {each.stimulus: each.mos for each in scores(text, **options)}


def changed(**columns):
    rows = pd.DataFrame([line.split(",") for line in LOG.split()[1:]], columns=HEADER.split(","))
    return rows.assign(**columns).dropna(axis=1, how="all").to_csv(index=False)


@pytest.fixture(scope="module")
def plain_mos(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("log")):
        return mos()


def short_log(*rows, header="session,duration,stall,bitrate_kbps,height,fps"):
    return "\n".join([header, *(f"{row},3000,1080,30" for row in rows)])


@pytest.mark.slow
def test_each_session_gets_one_answer_with_what_each_event_cost():
    calm, rough = scores(timeline=True)
    (row,) = scores("bitrate_kbps,width,height,fps,codec,vmaf\n4500,1920,1080,30,h264,86")
    assert (calm.stimulus, calm.model, calm.penalties, calm.warnings) == ("calm", "session", [], [])
    assert calm.mos == pytest.approx(row.mos)
    assert rough.low < rough.mos < rough.high
    costs = {penalty.cause: penalty.mos for penalty in rough.penalties}
    assert set(costs) == {"stalls", "the start-up delay", "switches"}
    assert mos(changed(stall=[0, 0, 1.5, 0, 0, 0]))["rough"] == pytest.approx(
        rough.mos + costs["stalls"]
    )
    assert mos(changed(stall=0))["rough"] == pytest.approx(
        rough.mos + costs["stalls"] + costs["the start-up delay"]
    )
    assert [(e.kind, e.start, e.end, e.frames) for e in rough.events] == [
        ("delay", 0, 1.5, 45),
        ("stall", 9.5, 12.5, 90),
    ]
    seconds = [second.mos for second in rough.timeline]
    assert (len(seconds), rough.timeline[-1].end) == (21, 21)
    assert seconds[11] < seconds[10] < seconds[8] < seconds[4]
    assert rough.worst == rough.timeline[11] == scores()[1].worst


@pytest.mark.parametrize(
    "text",
    [
        LOG.replace(",", ";").replace(".", ","),
        LOG.replace(",", "\t").replace("\n", "\r\n"),
        f"Player log\n\n{LOG}\nExported at noon\n",
        LOG.replace("\n", "\n,s,s,kbit/s,,,,,\n", 1),
        LOG.replace("\n", "\n,-,-,-,-,-,-,,-\n", 1),
        LOG.replace(",4500,", ',"4,500",'),
        LOG.replace("rough,4,0", "ROUGH,4,0"),
        LOG.replace(",0,", ",,"),
        LOG.replace(",1.5,", ",1500 ms,").replace(",8,", ",8s,"),
        LOG.replace("session,duration,stall", "Session ID,Segment duration (s),Rebuffering"),
        changed(stall=None, stall_ms=[0, 0, 1500, 0, 3000, 0]),
        changed(start=[0, 4, 0, 4, 8, 12], segment=[1, 2, 1, 2, 3, 4]),
        changed(start=[100, 104, 1.5, 5.5, 12.5, 16.5]),
        LOG.replace("duration,stall", "duration_s,stall_s"),
        changed(codec="avc1.640028"),
        f"{LOG}Total,28.5,4.5,,,,,,",
        changed(mos=[1, 2, 3, 4, 5, 1]),
        "\n".join(np.take(LOG.split(), [0, 1, 3, 4, 2, 5, 6])),
    ],
)
def test_other_forms_of_one_log(text, plain_mos):
    assert mos(text) == plain_mos


def test_records_in_json_are_a_log_too():
    expected = mos()
    assert mos(pd.read_csv("log.csv").to_json(orient="records"), name="log.json") == expected


def test_a_last_session_called_mean_is_no_summary_row():
    assert mos(LOG.replace("rough", "mean"))["mean"] == mos()["rough"]


def test_a_column_of_blank_stalls_is_none():
    assert mos(changed(stall="")) == mos(changed(stall=0))


@pytest.mark.slow
@pytest.mark.parametrize("quote", ["", '"'])
def test_a_log_in_parts_and_batches_gives_the_same(quote, monkeypatch):
    rows = LOG.replace("h264", f"{quote}h264{quote}").split()[1:]
    text = "\n".join([HEADER, *(f"{n}{row}" for n in range(5) for row in rows), "", ""])
    whole = scores(text)
    monkeypatch.setattr(reader, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(scoring, "_SECONDS_AT_ONCE", 100)
    parts = scores(text)
    assert [each.stimulus for each in parts] == [each.stimulus for each in whole]
    assert [each.mos for each in parts] == pytest.approx([each.mos for each in whole])
    with pytest.raises(ZooError, match=r"negative or endless in row 30 \('-3'\)"):
        scores(text.replace("4rough,4,3", "4rough,4,-3"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(start=[0, 4, 0, 4, 20, 24]), r"follows a gap in row 6 \('20'\)"),
        (changed(start=[0, 4, 0, 2, 6, 10]), r"overlaps the one before it in row 5 \('2'\)"),
        (changed(segment=[1, 2, 1, 2, 4, 5]), "follows a gap in row 6"),
        (changed(segment=[1, 1, 1, 2, 3, 4]), "overlaps the one before it in row 3"),
        (changed(duration=[4, -4, 4, 4, 4, 4]), "duration is negative or endless in row 3"),
        (changed(stall=[0, 0, -1, 0, 0, 0]), "stall is negative or endless in row 4"),
        (changed(duration=[4, 4, 0, 4, 4, 4]), "duration is 0 in row 4"),
        (changed(duration=[4, 4, "", 4, 4, 4]), "duration is missing in row 4"),
        (changed(duration=[4, 4, "0:04", 4, 4, 4]), "no number in row 4.*in seconds"),
        (changed(duration=4000), "duration looks like milliseconds.*duration_ms"),
        (changed(duration=4004), "duration looks like milliseconds"),
        (changed(stall=[0, 0, 1500, 0, 300, 0]), "stall looks like milliseconds.*stall_ms"),
        (changed(duration=None, duration_s=1e9), "over a week"),
        (changed(rebuffering=0), "both stall, rebuffering"),
        (changed(session=["a", "", "b", "b", "b", "b"]), "no name in row 3"),
        (changed(session=["a", "a", "b", "b", "", ""]), "no name in row 6"),
        (LOG.replace("stall", "stall (%)"), "neither seconds nor milliseconds"),
        (LOG.replace("duration", "duration [min]"), "neither seconds nor milliseconds"),
        (short_log("a,3600,0", "a,3600,2"), "duration looks like milliseconds in row 2"),
        (short_log("a,4,1", "a,4,2", "a,4,900"), "stall looks like milliseconds in row 4"),
        (changed(bitrate_kbps=90_000), "If it is in bit/s"),
        (changed(vmaf=0.86), "no VMAF is over 1"),
        (changed(device=["tv", "phone"] * 3), "device changes within the session calm"),
        (short_log("a,9,2", "b,9,0"), "name it stall_before"),
    ],
)
def test_a_log_that_cannot_be_right_is_refused(text, message):
    with pytest.raises(ZooError, match=message):
        scores(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (short_log("a,9,0", "a,9,60"), "one stall or delay (it knows 0 to 20)"),
        (short_log("a,9,0", "b,9,0", "a,9,0"), "The rows of a lie apart"),
        (changed(vmaf=["", 80, 80, 80, 80, 80]), "not all scored by one model"),
        (changed(vmaf=None, bitrate_kbps=["", *[900] * 5]), "lack the bitrate"),
        (changed(vmaf=None, fps=None), "lack the frame rate"),
        (changed(vmaf=None, codec=None), "lack the codec"),
        (changed(vmaf=None, distance_heights=12), "look smaller than in any"),
        (changed(qp=30), "makes no use of the mean QP"),
        (changed(buffer=3.5), "were not read: buffer"),
    ],
)
def test_what_is_in_doubt_is_named(text, warning):
    assert warning in " ".join(scores(text)[0].warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LOG.replace("stall", "stalls"), "looks like a player's log"),
        (changed(duration=None), "looks like a player's log"),
        (changed(session=None), "looks like a player's log"),
        (changed(device="hdtv"), "no screen for the device hdtv"),
        (short_log("a,4,0", "a,4,2.1", "a,4,2.1", "a,4,3.4"), "running total"),
        (short_log("a,200,0", "a,200,0", "a,200,0"), "duration looks like milliseconds"),
        (short_log("a,4,0", "a,4,150", "a,4,0"), "stall looks like milliseconds"),
    ],
)
def test_a_log_that_could_be_read_in_two_ways_is_refused(text, cause):
    with pytest.raises(ZooError, match=cause):
        scores(text)


@pytest.mark.parametrize(("kind", "codec"), [("audio", ""), ("Audio/MP4", ""), ("", "mp4a.40.2")])
def test_the_rows_of_the_sound_are_left_out(kind, codec):
    header = "session,Media type,duration,stall,bitrate_kbps,width,height,fps,codec\n"
    video, audio = "a,video,4,0,4500,1920,1080,30,h264\n", f"a,{kind},4,0,128,,,,{codec}\n"
    assert scores(header + 3 * (video + audio))[0].mos == scores(header + 3 * video)[0].mos
    with pytest.raises(ZooError, match="audio row has a stall"):
        scores(header + video + audio.replace("4,0", "4,1.5"))


def test_p1203s_input_keeps_its_own_screen_stalls_and_warnings():
    def written(name, start, **more):
        segment = {"duration": 10, "bitrate": 2800, "fps": 24, "resolution": "1280x720"}
        segments = [segment | {"start": start + at, "codec": "h264"} for at in (0, 10)]
        data = {"I13": {"segments": segments}, "I23": {"stalling": [[0, 1], [start + 10, 2]]}}
        Path(name).write_text(json.dumps(data | more))
        return name

    stated = {"device": "pc", "displaySize": "1920x1080", "viewingDistance": "150cm"}
    files = written("a.json", 0, IGen=stated), written("b.json", 0), written("c.json", 100)
    found = zoo.score(files)
    assert len({(each.mos, each.viewing, tuple(each.events)) for each in found}) == 1
    assert [len(each.warnings) for each in found] == [1, 0, 0]


def test_a_session_may_end_in_a_stall_or_never_start():
    calm, rough, failed = scores(
        LOG.replace("rough,4,1.5", "calm,0,5,0,,,,,\nrough,4,1.5") + "x,0,9,,,,,,"
    )
    assert [penalty.cause for penalty in calm.penalties] == ["stalls"]
    assert (calm.worst.start, calm.warnings) == (16, [])
    assert rough.mos == pytest.approx(mos()["rough"])
    assert failed.mos is None
    assert "never started to play" in failed.error


def test_a_session_without_pictures_figures_has_no_score():
    first, second = scores(changed(vmaf=["", "", 80, 80, 80, 80], bitrate_kbps=None))
    assert "needs each segment's VMAF or bitrate" in first.error
    assert second.mos > 1


@pytest.mark.slow
def test_a_smaller_screen_forgives_more_also_without_vmaf():
    text = changed(vmaf=None)
    television, monitor, phone = (mos(text, device=d)["rough"] for d in ("tv", "monitor", "phone"))
    assert television < monitor < phone
    assert mos(changed(vmaf=None, device="phone"))["rough"] == phone
    with pytest.raises(ZooError, match="no native screen"):
        scores(display="native")


@pytest.mark.slow
def test_another_model_scores_the_segments_or_the_stream():
    calm, rough = scores(model="p1203_mode0")
    (row,) = scores(
        "bitrate_kbps,width,height,fps,codec\n4500,1920,1080,30,h264", model="p1203_mode0"
    )
    assert (calm.model, calm.low) == ("session(p1203_mode0)", None)
    assert calm.mos == pytest.approx(row.mos)
    assert "makes no use of the VMAF" in calm.warnings[0]
    assert rough.penalties
    assert mos(model="hossfeld") == pytest.approx({"calm": 5, "rough": 3.35}, abs=0.005)
    assert "needs the QP for each segment" in scores(model="p1203_mode3")[0].error
    assert list(mos(changed(session=None), model="session")) == ["log"]
    with pytest.raises(ZooError, match="has no column duration"):
        scores(changed(duration=None), model="session")


def p1203_input(stalls=((0, 2), (7, 3)), starts=(0, 5)):
    stream = {"codec": "h264", "duration": 5, "fps": 24, "resolution": "1280x720"}
    segments = [stream | {"bitrate": 2500 - 300 * start, "start": start} for start in starts]
    return {
        "IGen": {"device": "mobile"},
        "I13": {"segments": segments},
        "I23": {"stalling": stalls},
    }


@pytest.mark.slow
def test_p1203s_input_is_the_same_log_in_another_form():
    rows = "a,5,2,2500", "a,2,0,1000", "a,3,3,1000"
    text = "session,duration,stall,bitrate_kbps,resolution,fps,codec,device\n" + "".join(
        f"{row},1280x720,24,h264,mobile\n" for row in rows
    )
    assert mos(p1203_input(), name="a.json") == mos(text)
    (given,) = scores({"O21": [4.5] * 9, "O22": [3.5] * 9, "I23": {"stalling": [[0, 0]]}}, "b.json")
    assert given.mos == pytest.approx(3.5)
    assert "does not score the sound" in given.warnings[0]
    assert [each.stimulus for each in zoo.score(["a.json", "b.json"])] == ["a", "b"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (p1203_input(starts=(0, 7)), "follows a gap in segment 2"),
        (p1203_input(starts=(0, 3)), "overlaps the one before it in segment 2"),
        (p1203_input([[2, -1]]), r"has the stall \[2, -1\]"),
        (p1203_input([[7000, 3000]]), "after the end of its 10 s"),
        (p1203_input([[7, 3000]]), "looks like milliseconds"),
        ({"O22": [3, 70]}, "not between 1 and 5 in segment 2"),
        ({"I23": {"stalling": []}}, "has no video"),
        (p1203_input() | {"I23": {"stalls": [[5, 4]]}}, "has stalls in I23"),
        ({"I13": [1]}, "I13 is not an object"),
        ([p1203_input()] * 2, "several of P.1203's inputs"),
    ],
)
def test_a_wrong_p1203_input_is_refused(data, message):
    with pytest.raises(ZooError, match=message):
        scores(data, "a.json")


def test_the_open_datasets_own_inputs_follow_its_viewers(mirror):
    files = sorted(Path(mirror).glob("itu-p1203/*/*/mode0/046-TR06*-pc-input.json"))
    rows = zoo.load_table("p1203").rows.query("test == 'TR06_pc'").set_index("stimulus")
    ours = pd.Series({each.stimulus.split("-")[1]: each.mos for each in zoo.score(files)})
    assert ours.corr(rows["mos"]) > 0.9


@pytest.mark.slow
def test_the_command_prints_and_draws_the_stalls(capsys, monkeypatch):
    Path("log.csv").write_text(LOG.replace("rough", "<b>"))
    command("predict", "log.csv", "--report", "page.html", "--csv", "out.csv")
    assert "for the start-up delay" in capsys.readouterr().out
    page = Path("page.html").read_text()
    assert (page.count('<rect class="stall"'), page.count('<rect class="delay"')) == (1, 1)
    assert "<b>" not in page
    assert len(pd.read_csv("out.csv")) == 2
    assert "Drop --reference" in failure(capsys, "predict", "log.csv", "--reference", "a.mp4")

    command("predict", "log.csv", "--json", "--timeline")
    indented = json.loads(capsys.readouterr().out)
    monkeypatch.setattr(exports, "_MOST_INDENTED", 1)
    monkeypatch.setattr(terminal, "_MOST_LAID_OUT", 1)
    command("predict", "log.csv", "--json", "--timeline")
    assert json.loads(capsys.readouterr().out) == indented
    command("predict", "log.csv")
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == [
        *("calm", "session"),
        f"{indented[0]['mos']:.2f}",
    ]


@pytest.mark.slow
def test_a_log_and_its_scores_are_a_dataset():
    Path("log.csv").write_text(LOG.replace("calm", "7").replace("rough", "3"))
    Path("scores.csv").write_text("session,content,mos\n3,a,2.5\n7,b,4.5\n")
    table = zoo.load_table("csv", path="scores.csv", log="log.csv")
    assert table.rows["segments.stall.before_s"].tolist() == [[1.5, 0, 3, 0], [0, 0]]
    assert table.rows["stall.seconds"].tolist() == [3, 0]
    zoo.evaluate(zoo.make_model("session"), table).model.save("mine")
    assert mos(model="mine", name="new.csv")["calm"] == pytest.approx(mos(name="new.csv")["calm"])

    with pytest.raises(ZooError, match=r"is a player's log\. Give it as dataset\.log"):
        zoo.load_table("csv", path="log.csv")
    Path("log.csv").write_text(LOG.replace("calm", "7"))
    with pytest.raises(ZooError, match="has no session 3"):
        zoo.load_table("csv", path="scores.csv", log="log.csv")


def test_a_folder_of_p1203_inputs_and_its_scores_are_a_dataset():
    Path("logs").mkdir()
    for name in "abc":
        Path(f"logs/{name}.json").write_text(json.dumps(p1203_input()))
    Path("logs/scores.csv").write_text("session,mos\na,2.5\nb,4.5\n")
    settings = {"path": "logs/scores.csv", "log": "logs"}
    with pytest.raises(ZooError, match="have no score: c"):
        zoo.load_table("csv", **settings)
    table = zoo.load_table("csv", **settings, drop_unscored=True)
    assert table.rows["meta.device"].tolist() == ["mobile"] * 2
    assert any("no score: c" in warning for warning in table.warnings)


def test_a_session_of_one_row_may_state_its_start_up_delay():
    log = short_log("a,9,2", "b,9,0").replace("stall", "stall_before")
    assert [[event.kind for event in each.events] for each in scores(log)] == [["delay"], []]
