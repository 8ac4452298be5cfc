from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from zoo.adapters.taught.labels import Teacher, in_order_of, kinder_to_enlarging
from zoo.adapters.taught.recipes import Recipe


def test_another_metric_gives_the_order_and_the_teacher_the_scale():
    scores = pd.Series(np.linspace(1, 5, 401))
    found = in_order_of(distances=scores, scores=scores)
    assert found.to_numpy() == pytest.approx(scores[::-1].to_numpy(), abs=0.011)


def test_enlarging_costs_what_viewers_charge_and_other_damage_keeps_its_label():
    teacher = Teacher("made up", "", predict=None, left_by_enlarging=np.sqrt)
    # Viewers leave a quarter of the size half of its score above 1, and the comparison a quarter.
    whole, enlarged = (1, True, 5.0), (4, True, 2.0)
    also_coded, blurred = (4, False, 1.5), (1, False, 2.0)
    files = pd.DataFrame(
        [*[whole, enlarged] * 15, also_coded, blurred],
        columns=["shrink", "is_only_scaled", "score"],
    )
    lifted = kinder_to_enlarging(files["score"], files, teacher)
    assert lifted[-4:].tolist() == pytest.approx([5, 3, 2, 2])


@pytest.mark.parametrize(
    "more", [{"blur": 2}, {"noise": 5}, {"sharpening": 1}, {"codec": "jpeg"}, {"enlarger": "POINT"}]
)
def test_only_plain_enlarging_sets_that_cost(more):
    plain = Recipe("none", 1, 2, "BICUBIC", "BICUBIC", 0, 0, 0, 1, 0, 0)
    assert plain.is_only_scaled
    assert not replace(plain, **more).is_only_scaled
