"""AVT-VQDB-UHD-1 (Rao, Göring, Robitza, Feiten and Raake 2019). See datasets/avt/README.md."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import orjson
import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.folders import folder_contents
from zoo.adapters.stimuli import Stimuli, ratings_from_wide
from zoo.errors import Diagnostic, ZooError
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Provenance

GROUP = "Telecommunication-Telemedia-Assessment"
DATABASE = f"{GROUP}/AVT-VQDB-UHD-1", "e639579eab3aa5b6969997711b35697a14cec330"
RATINGS = f"{GROUP}/avt_subject_rating_analysis", "a2c9715d9bfe7204ac8ecb69928e6986575a903a"
TESTS = ("test_1", "test_2", "test_3", "test_4")
UHD_SCREEN = {"meta.display_width": 3840, "meta.display_height": 2160}

# Even their best encodes get a low VMAF, so their references were out of step when it was run.
_MISALIGNED = {"test_1": "water_netflix", "test_4": "Daydreamer|Giftmord|debris"}
_PUBLISHED = Provenance("published with AVT-VQDB-UHD-1")
_COLUMNS = {
    "video_name": "stimulus",
    "MOS": "score",
    "CI": "ci95",
    "video_bitrate": "meta.bitrate_kbps",
    "video_width": "meta.width",
    "video_height": "meta.height",
    "video_frame_rate": "meta.fps",
    "video_codec": "meta.codec",
    "video_duration": "meta.duration_s",
    **{f"{metric}_score": f"metric.{metric}" for metric in ("vmaf", "adm2", "psnr", "ssim")},
    "msssim_score": "metric.ms_ssim",
    **{f"mean_brisque_value_{index}": f"brisque.f{index:02d}.mean" for index in range(36)},
}


@dataclass(kw_only=True)
class Avt(Adapter):
    """Args:
    aligned_only: Leave out the four sources whose full-reference values are wrong, since their
        references were misaligned. It is the default, except with `drop_unreliable`.
    drop_unreliable: Leave out only the first, `water_netflix` in test 1, as Göring et al. do.
    videos: A folder with the dataset's videos, in any sub-folders.
    only_with_videos: Leave out the stimuli whose videos are not in that folder.
    """

    name: str = "avt"
    drop_unreliable: bool = False
    aligned_only: bool | None = None
    videos: str | None = None
    only_with_videos: bool = False
    features: tuple[str, ...] = ("hyfr", "nofu", "bitstream")

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*DATABASE).fetch()
        rows = pd.concat([_read_test(folder, test) for test in TESTS], ignore_index=True).copy()
        # X and X_8s are cuts of one source, and so are the two cuts of Sparks.
        rows["content"] = rows["src"].str.replace(r"_8s$|(?<=^Sparks)_cut_\d+$", "", regex=True)
        is_aligned = not self.drop_unreliable if self.aligned_only is None else self.aligned_only
        unwanted = _misaligned(rows) & (
            is_aligned | (self.drop_unreliable & (rows["test"] == "test_1"))
        )
        left_out = {"that were misaligned with their references": int(unwanted.sum())}
        rows, files = rows[~unwanted], list[Path]()
        if self.videos is not None:
            rows, files = _with_videos(rows, self.videos)
            if self.only_with_videos:
                left_out["that have no video"] = int(rows["video"].isna().sum())
                rows = rows.dropna(subset="video")

        ratings = raw_ratings("AVT-VQDB-UHD-1")
        misnamed = ratings["test"] == "test_4"
        ratings.loc[misnamed, "stimulus"] = ratings["stimulus"].str.replace("_hevc.", "_h264.")
        ratings = ratings.merge(rows[["test", "stimulus"]])
        provenance = dict.fromkeys(("metric", "brisque", "niqe", "img_ref", "mov_ref"), _PUBLISHED)
        provenance["vmaf"] = vmaf_provenance("3840x2160@60")
        return Stimuli(
            rows.drop(columns="src"),
            ratings,
            provenance=provenance,
            files=files,
            left_out=left_out,
            caveats=_caveats(rows),
        )


def _misaligned(rows: pd.DataFrame) -> pd.Series:
    parts = [(rows["test"] == t) & rows["src"].str.contains(s) for t, s in _MISALIGNED.items()]
    return pd.concat(parts, axis=1).any(axis=1)


def _caveats(rows: pd.DataFrame) -> dict[str, list[str]]:
    if not (count := _misaligned(rows).sum()):
        return {}
    text = Diagnostic(
        "misaligned",
        f"{count} stimuli of avt were misaligned with their references when its full-reference "
        "values were computed, which counts against every model that reads those. "
        "dataset.aligned_only=true leaves them out.",
    )
    return {text: ["vmaf", *(name for name in _COLUMNS.values() if name.startswith("metric."))]}


def raw_ratings(database: str) -> pd.DataFrame:
    paths = {test: f"subjective_scores/{database}/{test}_per_user.csv" for test in TESTS}
    folder = Repository.pinned(*RATINGS).fetch(paths.values())
    tests = [ratings_from_wide(pd.read_csv(folder / path), test) for test, path in paths.items()]
    return pd.concat(tests, ignore_index=True)


def television(inches: float) -> dict[str, object]:
    """The 2160p screens of the AVT laboratory, and where its viewers sat."""
    viewing = {"meta.device": "tv", "meta.screen_inches": inches, "meta.distance_heights": 1.5}
    return {**UHD_SCREEN, **viewing}


def _read_test(folder: Path, test: str) -> pd.DataFrame:
    tables = [
        pd.read_csv(folder / test / f"{name}.csv").set_index(["src", "video_name"])
        for name in ("metadata", "mos_ci", "objective_scores")
    ]
    rows = pd.concat(tables, axis=1).reset_index()[["src", *_COLUMNS]].rename(columns=_COLUMNS)
    series = [
        _series(folder / test, Path(name).stem) | _source_series(folder, source)
        for name, source in zip(rows["stimulus"], rows["src"], strict=True)
    ]
    screen = television(65 if test == "test_1" else 55) | {"meta.source_fps": 60}
    return pd.concat([rows.assign(test=test, **screen), pd.DataFrame(series)], axis=1)


def _series(folder: Path, stem: str) -> dict[str, float]:
    niqe = orjson.loads((folder / "niqe_reports" / f"{stem}_niqe.json").read_bytes())["values"]
    vmaf = read_vmaf_log(folder / "vmaf_reports" / f"{stem}_vmaf.json").series
    return pool_all({**vmaf, "niqe.niqe": np.array(niqe, np.float64).ravel()})


@cache
def _source_series(folder: Path, source: str) -> dict[str, float]:
    frames = pd.read_csv(folder / "siti" / f"{source}_siti.csv")
    return pool_all({"img_ref.si": frames["si"].to_numpy(), "mov_ref.ti": frames["ti"].to_numpy()})


def _with_videos(rows: pd.DataFrame, folder: str) -> tuple[pd.DataFrame, list[Path]]:
    files, watched = folder_contents(folder, "dataset.videos")
    # Tests 2 and 3 hold files of the same name; a copy under the test's own folder goes first.
    by_name = {(None, path.name): path for path in files} | {
        (test, path.name): path for path in files for test in TESTS if test in path.parts
    }
    sources = {path.stem: path for path in files if path.suffix != ".json"}
    names = zip(rows["test"], rows["stimulus"], strict=True)
    videos = pd.Series([by_name.get(key, by_name.get((None, key[1]))) for key in names], rows.index)
    references = rows["src"].map(sources)
    if not (usable := videos.notna() & references.notna()).any():
        raise ZooError(
            f"{folder} holds no encode of AVT-VQDB-UHD-1 together with its source. Set "
            "dataset.videos to the folder that holds test_1/ to test_4/ and src_videos/."
        )
    return rows.assign(video=videos.where(usable), reference=references.where(usable)), watched
