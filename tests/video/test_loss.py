from itertools import islice

import pytest

from zoo.video.loss import Channel, burst_statistics


@pytest.mark.parametrize(("burst", "mean_length"), [(1, 1 / 0.95), (4, 4)])
def test_the_channel_has_the_rate_and_bursts_asked_for(burst, mean_length):
    lost = list(islice(Channel(5, burst, seed=1).losses(), 200_000))
    found = burst_statistics(lost)
    assert (found["loss.percent"], found["loss.burst_length"]) == pytest.approx(
        (5, mean_length), rel=0.05
    )
    assert lost[:500] == list(islice(Channel(5, burst, seed=1).losses(), 500))


def test_a_burst_period_spans_short_gaps():
    lost = [place in (0, 1, 4, 50) for place in range(100)]
    assert list(burst_statistics(lost).values()) == pytest.approx([4, 4, 4 / 3, 1, 3 / 5, 5])
