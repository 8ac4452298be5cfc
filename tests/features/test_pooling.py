import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from zoo.errors import ZooError
from zoo.features.metadata import PAPER_FEATURES, with_derived_metadata
from zoo.features.pooling import pool
from zoo.features.vmaf_log import read_vmaf_log


def test_the_25_statistics_agree_with_scipy():
    x = np.random.default_rng(0).gamma(2, size=30)
    thirds = [moment for part in x.reshape(3, 10) for moment in (part.mean(), part.std())]
    expected = [
        x.mean(),
        x.std(),
        stats.skew(x),
        stats.kurtosis(x),
        stats.iqr(x),
        *np.quantile(x, np.arange(11) / 10),
        x[0],
        x[-1],
        *thirds,
        x.max(),
    ]
    assert list(pool(x).values()) == pytest.approx(expected)


def test_the_ten_metadata_features():
    given = {
        "meta.bitrate_kbps": 6220.8,
        "meta.width": 1920,
        "meta.height": 1080,
        "meta.fps": 30,
        "meta.codec": "AVC",
    }
    row = with_derived_metadata(pd.DataFrame([given])).loc[0, list(PAPER_FEATURES)].tolist()
    assert row == pytest.approx(
        [30, 6220.8, "h264", 2073600, 0.1, 8.73565, 3.40120, 14.54480, 0.5, 0.25], abs=1e-5
    )


def test_old_and_new_vmaf_logs_give_the_same_series():
    layouts = {
        "old": ("adm2", "psnr", "ms_ssim"),
        "new": ("integer_adm2", "psnr_y", "float_ms_ssim"),
    }
    for name, keys in layouts.items():
        frames = [
            {"metrics": dict(zip(keys, values, strict=True))}
            for values in ((0.9, 30, 0.8), (0.7, None, 0.6))
        ]
        Path(name).write_text(json.dumps({"frames": frames}), "utf-16")
        log = read_vmaf_log(Path(name))
        assert {key: values[0] for key, values in log.series.items()} == {
            "vmaf.adm2": 0.9,
            "vmaf.psnr": 30,
            "vmaf.ms_ssim": 0.8,
        }
        assert "no vmaf.psnr for 1 of 2 frames" in log.warnings[0]


@pytest.mark.parametrize("bare", ["nan", "-nan", "NaN", "inf", "Infinity"])
def test_a_bare_nan_in_a_log_is_a_gap(bare):
    text = '{"frames": [{"metrics": {"vmaf": 80}}, {"metrics": {"vmaf": BARE}}]}'
    Path("log.json").write_text(text.replace("BARE", bare))
    assert "no vmaf.vmaf for 1 of 2 frames" in read_vmaf_log(Path("log.json")).warnings[0]


@pytest.mark.parametrize(
    "text", ['{"frames": [{"me', "[]", '{"frames": []}', '{"frames": [{"metrics": {"vmaf": "x"}}]}']
)
def test_a_bad_log_is_named(text):
    Path("log.json").write_text(text)
    with pytest.raises(ZooError, match=r"log\.json"):
        read_vmaf_log(Path("log.json"))
