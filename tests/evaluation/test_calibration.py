from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from zoo.evaluation.calibration import interval_from


def held_out(test, error, stretched=False):
    predicted = np.linspace(2.5, 3.5, 400)
    mos = predicted + error
    score = 20 * mos if stretched else mos
    return pd.DataFrame({"test": test, "mos": mos, "score": score, "prediction": predicted})


def ends(rows, by_dataset):
    found = interval_from(rows, SimpleNamespace(by_dataset=by_dataset)).around(np.array([3.0]))
    return found["low"][0], found["high"][0]


def test_a_test_on_another_scale_does_not_widen_an_interval():
    errors = np.random.default_rng(0).normal(0, 0.2, 400)
    rated = held_out("five points", errors)
    both = pd.concat([rated, held_out("0 to 100", errors + 1, stretched=True)])
    assert ends(both, False) == ends(rated, False)


def test_the_next_datasets_offset_may_go_either_way():
    errors = np.random.default_rng(0).normal(0.4, 0.05, 400)
    low, high = ends(held_out("lenient", errors), True)
    assert (low, high) == pytest.approx((3 - 0.46, 3 + 0.46), abs=0.08)


def test_rows_with_larger_errors_get_a_wider_interval_and_the_others_keep_theirs():
    scales = np.tile([1, 3], 10_000)
    errors = 0.1 * scales * np.random.default_rng(0).standard_normal(len(scales))
    rows = pd.DataFrame({"test": "a", "prediction": 3.0, "mos": 3 + errors, "score": 3 + errors})
    interval = interval_from(rows, SimpleNamespace(by_dataset=False), scales)
    assert interval.around([3, 3], [1, 3])["high"] - 3 == pytest.approx([0.1645, 0.4935], rel=0.03)
