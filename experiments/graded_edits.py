"""What `fusion` makes of edits of natural clips: everyday ones by FFmpeg, and growing ones.

The growing ones are also ranked against metrics that others fitted to viewers' scores.

python experiments/graded_edits.py CLIP... [--grow SEED] [--rank SEED]
"""

import argparse
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from score_growth import growth

import zoo
from zoo.prediction.result import Score
from zoo.prediction.stress import edits
from zoo.video.encode import Encoding, write_video

FPS, FRAMES = 30, 60
METRICS = ("ssimulacra2", "lpips")
NIGHT = "lutyuv=y='16+(val-16)/5':u='128+(val-128)/5':v='128+(val-128)/5'"
LOGO = "drawbox=iw*.89:ih*.04:iw*.08:ih*.085:{}:fill"
TEXT = "drawtext=text='{}':fontsize=h/18:fontcolor=white:borderw=1:x={}:y=h*{}"
SUBTITLES = TEXT.format("I never said that it would be easy.", "(w-tw)/2", 0.87)
FILTERS = {
    "plain": "null",
    "red logo": LOGO.format("red"),
    "white logo": LOGO.format("white"),
    "ticker": "drawbox=0:ih*.9:iw:ih*.1:navy:fill,"
    + TEXT.format("News at ten " * 9, "-t*80", 0.92),
    "brighter by 38": "eq=brightness=0.15",
    "box over 6 %": "drawbox=iw*.38:ih*.38:iw*.245:ih*.245:black:fill",
    "heavy noise": "noise=c0s=25:c0f=t",
    "6 fps": "fps=6",
    "6 fps at 30": "fps=6,fps=30",
    "first quarter": f"trim=end_frame={FRAMES // 4}",
}


def ffmpeg(source: Path, filters: str, target: Path, *options: str) -> Path:
    command = ["ffmpeg", "-nostdin", "-v", "error", "-i", source, "-an", "-vf", filters, *options]
    subprocess.run([*command, "-pix_fmt", "yuv420p", target], check=True)
    return target


def everyday(reference: Path, filters: dict[str, str]) -> list[dict]:
    videos = [
        ffmpeg(reference, own, reference.with_name(f"{reference.stem}{n}.mp4"), "-crf", "18")
        for n, own in enumerate(filters.values())
    ]
    scores = zoo.score(videos, reference, display="native", min_mos=1)
    return [
        {
            "edit": name,
            "mos": score.mos,
            "passed": score.passed,
            "cause": score.penalties[0].cause if score.penalties else "none",
        }
        for name, score in zip(filters, scores, strict=True)
    ]


def written(clip: edits.Clip, folder: Path) -> Path:
    video, frames = folder / "edited.mp4", edits.as_frames(clip)
    write_video(video, frames, FPS, Encoding(options={"crf": "18", "preset": "veryfast"}))
    return video


def scored(video: Path, reference: Path, model: str = "fusion", **options) -> Score:
    return zoo.score(video, reference, model, display="native", jobs=1, **options)[0]


def growing(reference: Path, random: np.random.Generator) -> list[dict]:
    clip = edits.read_clip(reference)

    def score_at(edit: edits.Edit, strength: float) -> float:
        return scored(written(edit.apply(clip, strength), reference.parent), reference).mos

    drawn = {draw.__name__: draw(random) for draw in edits.GRADED}
    return [{"edit": name, **growth(partial(score_at, e))._asdict()} for name, e in drawn.items()]


def beside_metrics(reference: Path, random: np.random.Generator) -> list[dict]:
    """Only edits that show in a single frame, since those metrics are for stills."""
    clip, rows = edits.read_clip(reference), []
    for draw in 2 * (edits.patch, edits.tone, edits.colours, edits.noise):
        video = written(draw(random).apply(clip, random.uniform() ** 2), reference.parent)
        own = scored(video, reference)
        others = {
            name: scored(video, reference, name, vmaf_step=FRAMES // 2).metric for name in METRICS
        }
        rows.append({"edit": draw.__name__, "fusion": own.mos, "vmaf": own.vmaf, **others})
    return rows


def rank_correlations(rows: pd.DataFrame) -> pd.Series:
    rising = rows[["fusion", "vmaf", *METRICS]].assign(lpips=-rows["lpips"])
    return rising.corr("spearman").loc[["fusion", "vmaf"], list(METRICS)].stack()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--grow", type=int, metavar="SEED", help="look for jumps")
    parser.add_argument("--rank", type=int, metavar="SEED", help="compare with other metrics")
    arguments, rows, grown, ranked = parser.parse_args(), [], [], []
    for index, clip in enumerate(arguments.clips):
        with TemporaryDirectory() as folder:
            steady = f"scale=-2:320,setsar=1,setpts=N/{FPS}/TB,fps={FPS},trim=end_frame={FRAMES}"
            day = ffmpeg(clip, steady, Path(folder, "day.y4m"))
            night = ffmpeg(day, NIGHT, Path(folder, "night.y4m"))
            rows += everyday(day, FILTERS)
            rows += everyday(night, {"night": "null", "night, subtitles": SUBTITLES})
            if arguments.grow is not None:
                grown += growing(day, np.random.default_rng([arguments.grow, index]))
            if arguments.rank is not None:
                ranked += beside_metrics(day, np.random.default_rng([arguments.rank, index]))
    by_edit = pd.DataFrame(rows).groupby("edit", sort=False)
    table = by_edit["mos"].agg(["median", "min", "max"]).round(2)
    causes = by_edit["cause"].agg(lambda causes: str(causes.value_counts().to_dict()))
    print(table.assign(passed=by_edit["passed"].sum(), causes=causes).to_string())
    if grown:
        print(pd.DataFrame(grown).groupby("edit").agg(["min", "max"]).round(2).to_string())
    if ranked:
        kinds = {"all": pd.DataFrame(ranked), **dict(list(pd.DataFrame(ranked).groupby("edit")))}
        print(pd.DataFrame({k: rank_correlations(own) for k, own in kinds.items()}).round(2))
