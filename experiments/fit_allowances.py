"""What sound encodes have of `fusion`'s measures, for the `measured` constants of its terms.

No viewer's score takes part.

python experiments/fit_allowances.py
"""

import numpy as np
from scipy.optimize import minimize_scalar
from sklearn.linear_model import QuantileRegressor

import zoo
from zoo.adapters.taught import Taught
from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.measures import coarseness, plane_errors
from zoo.models.fusion.terms import CORE
from zoo.models.trained import opened


def bound(x: np.ndarray, y: np.ndarray, share: float, free: bool = True) -> str:
    line = QuantileRegressor(quantile=share, alpha=0, fit_intercept=free).fit(x[:, None], y)
    return f"{line.intercept_:.2f} + {line.coef_[0]:.2f} x holds {share:.0%}"


if __name__ == "__main__":
    files = Taught().files()
    is_sound = [
        not (r.blur or r.noise or r.sharpening or r.grain) and r.enlarger != "POINT"
        for r in files["recipe"]
    ]
    files = files[np.array(is_sound) & ~files["content"].str.match("text|listing|slide")]
    clips = list(map(Clip, files["video"], files["reference"]))
    rows = extract(clips, Settings("scan", vmaf_step=None)).features
    seen = Evidence.of(rows, CORE.constants)
    print(f"{len(rows)} sound encodes of taught")
    print("most_scatter, at 99.9 %:", np.nanquantile(seen.scanned("scatter"), 0.999).round(1))
    gains = np.nanquantile(seen.scanned("adm2_gain"), [0.95, 0.99])
    print("plainly_sharpened, at 95 and 99 %:", gains.round(3))
    print("tint by coarseness:", bound(coarseness(seen), seen.scanned("tint"), 0.95, free=False))
    luma, chroma = plane_errors(zoo.load_table("avt_vd").rows)
    print("chroma's error by luma's, in avt_vd's logs:", bound(luma, chroma, 0.99))

    fusion, stills = opened("fusion").estimator, rows[rows["scan.frames"] == 1]
    screen = {f"meta.display_{side}": stills[f"scan.{side}"] for side in ("width", "height")}
    bare = stills[["meta.width", "meta.height"]].assign(
        **screen, **{"metric.vmaf": seen.vmaf[rows["scan.frames"] == 1]}
    )
    whole, as_video = (
        ((fusion.predict_mos(each) - 1) / (fusion.core.curve.high - 1)).clip(0, 1)
        for each in (stills.assign(**screen), bare)
    )
    power = minimize_scalar(lambda power: np.mean((as_video**power - whole) ** 2), bounds=(1, 6)).x
    print(f"the power from a still's score by its VMAF to that by its pixels: {power:.1f}")
