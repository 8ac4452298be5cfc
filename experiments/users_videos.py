"""`mdtvsfa` and `blind` on some of KoNViD-1k's videos, against its viewers.

The videos are named by their `flickr_id`. `mdtvsfa` was trained on that dataset, and `blind` on
labels of which a part is `mdtvsfa`'s. It needs the extra torch.

python experiments/users_videos.py VIDEO...
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from feature_speed import decode
from timing import cpu_seconds, run_zoo, use_one_thread

import zoo

if __name__ == "__main__":
    videos = list(map(Path, sys.argv[1:]))
    viewers = zoo.load_table("konvid").rows.set_index("stimulus")["mos"]
    mos = viewers[[video.stem for video in videos]].reset_index(drop=True)
    for model in ("blind", "mdtvsfa"):
        scores = pd.Series(each.mos for each in zoo.score(videos, model=model, display="native"))
        print(
            f"{model}: SROCC {scores.corr(mos, 'spearman'):.3f}, PCC {scores.corr(mos):.3f}, "
            f"mean error {(scores - mos).mean():+.2f}"
        )
        with TemporaryDirectory() as folder:
            arguments = "predict", videos[0].absolute(), "--model", model
            usage = run_zoo(*arguments, cache=Path(folder), folder=Path(folder))
        use_one_thread()
        decoding = cpu_seconds(lambda: decode(videos[0]))
        print(
            f"  the first video: {usage.cpu_seconds:.1f} s of CPU time, "
            f"{usage.cpu_seconds / decoding:.0f} times its decoding, in {usage.megabytes:.0f} MB"
        )
