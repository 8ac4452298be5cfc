"""Whatever a message advises works when it is followed."""

import json

import pytest
from helpers import failure, zoo
from scorefiles import advised, saved, stimuli

from zoo import score
from zoo.adapters.scorefile.sheet import Refusal
from zoo.errors import ZooError
from zoo.table import read_table

TWO_LISTS = {key: [{"name": "a", "mos": 2}] for key in ("first test", "second")}
REFUSED = {
    "two means": "name,MOS (lab),MOS (crowd)\na,1,2\n",
    "two names": "left hand,title,mos\nx,a,2\ny,b,3\n",
    "no score": "name,mos\na,2\nb,\n",
    "a word for a score": "name,mos\na,2\nb,not rated\n",
    "a marker for a score": "name,mos\n" + "".join(f"v{i},3\n" for i in range(12)) + "b,-1\n",
    "a DMOS": "name,dmos\na,20\nb,70\n",
    "no duration": "name,duration,mos\na,-1,2\nb,8,3\n",
    "no bitrate": "name,bitrate,mos\na,0,2\nb,800,3\n",
    "no unit": "name,bitrate,mos\na,50000,2\n",
    "the wrong unit": "name,bitrate_kbps,mos\na,4000000,2\nb,9000000,3\n",
    "one odd bitrate": "name,bitrate_kbps,mos\na,999999999,2\nb,900,3\n",
    "a comma": 'name,bitrate_kbps,mos\na,"1,500",2\n',
    "a resolution": "name,resolution,mos\na,source,2\nb,720p,3\n",
    "a QP": "name,qp,mos\na,lossless,2\nb,30,3\n",
    "an interval": "name,mos,ci\na,2,-0.5\n",
    "a feature": "name,mos,f.1\na,2,0.5\nb,3,#DIV/0!\nc,3,1\n",
    "one metric twice": "name,mos,vmaf,VMAF score\na,2,50,50\n",
    "a lost video": "name,video,mos\na,gone.mp4,2\n",
    "no test": "name,test,mos\na,x,2\nb,,3\n",
    "two lists": json.dumps(TWO_LISTS),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_each_setting_that_a_refusal_names_gets_the_file_read(fault):
    with pytest.raises(Refusal) as refusal:
        stimuli(REFUSED[fault])
    assert advised(refusal.value), refusal.value
    for options in advised(refusal.value):
        assert len(stimuli(REFUSED[fault], **options).rows), options


@pytest.mark.parametrize(
    ("content", "setting", "value"),
    [
        ("a.mp4,10.0,1.16\nb.mp4,10.0,2.5\n", "header", ["stimulus", "_", "mos"]),
        ("1,2,2,3\n4,5,4,4\n", "header", ["viewers"]),
        ("4.51 a.bmp\n2.25 b.bmp\n", "header", ["mos", "stimulus"]),
        ("clip,Ann,Bo,Cy\na,1,2,3\nb,5,-,4\n", "columns.viewers", ["Ann", "Bo", "Cy"]),
        ("name,take,mos\na,1,2\na,2,3\nb,1,4\n", "columns.stimulus", ["name", "take"]),
        ("name,score\na,2\na,3\nb,4\nb,4\n", "columns.rating", "score"),
        ("name,mos\n" + "".join(f"v{i},{20 + 9 * i}\n" for i in range(12)), "scale", [0, 120]),
        ("name,user1,user2\na,7,15\nb,31,39\n", "scale", [0, 40]),
        ("name,dmos\na,-40\nb,70\nc,30\n", "scale", [100, -100]),
        ("name,mos\na,-1.2\nb,0.7\n", "scale", [-3, 3]),
    ],
)
def test_what_only_the_user_knows_is_asked_for_by_its_setting(content, setting, value):
    with pytest.raises(Refusal, match=f"dataset.{setting}"):
        stimuli(content)
    group, _, key = setting.rpartition(".")
    assert len(stimuli(content, **{group: {key: value}} if group else {key: value}).rows) > 1


def test_advice_keeps_the_markers_that_were_given():
    content = "name,mos,fps\na,2,-1\nb,3,unknown\n"
    with pytest.raises(Refusal) as refusal:
        stimuli(content, missing=[-1])
    assert stimuli(content, **advised(refusal.value)[0]).rows["meta.fps"].isna().all()


@pytest.mark.slow
def test_advice_can_be_pasted_into_the_command(capsys):
    command = "prepare", "dataset=csv", f"dataset.path={saved(REFUSED['two means'])}"
    pasted = failure(capsys, *command).split("'")[-2]
    zoo(*command, pasted, "dataset.distance_heights=3", "output=t.parquet")
    assert read_table("t.parquet").rows.loc[0, ["mos", "meta.distance_heights"]].tolist() == [2, 3]


TO_PREDICT = "name,bitrate_kbps,resolution,fps,codec\nклип,1500,1280x720,30,h264\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("bitrate_kbps,resolution,fps,codec\nклип,1500", "bitrate,resolution,fps,codec\nклип,75"),
        ("1500", '"1,500"'),
        ("1500", "0"),
        ("1280x720", "big"),
        ("30", "-1"),
        ("name,bitrate_kbps,resolution,fps,codec", "a,1500,1280x720,30,h264"),
    ],
)
def test_predict_advises_no_setting_of_a_dataset(old, new):
    with pytest.raises(ZooError) as refusal:
        score(saved(TO_PREDICT.replace(old, new)))
    assert "dataset." not in str(refusal.value)


def test_predict_repeats_what_was_guessed_and_what_was_not_read():
    doubtful = TO_PREDICT.replace("_kbps", "").replace("codec", "codec,operator,sharp")
    (guessed,) = score(saved(doubtful.replace("h264", "h264,Ann,0.5").encode("cp1251")))
    said = " ".join(guessed.warnings)
    for part in ("Windows-1252", "look like kbps", "not read: operator", "metric.sharp"):
        assert part in said
    assert "dataset." not in said
    (followed,) = score(saved(TO_PREDICT))
    assert (followed.stimulus, followed.mos) == ("клип", guessed.mos)
    assert not {"Windows-1252", "kbps;", "read"} & set(" ".join(followed.warnings).split())
