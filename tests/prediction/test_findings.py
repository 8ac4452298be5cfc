"""A small seeded part of `experiments/findings.py`, on generated scenes and PyAV's encoders."""

import pytest
from finding_cases import ENCODERS, FAULTS, SIZES, draw
from findings import judge

pytestmark = pytest.mark.slow

SEED = 7


def verdict(index, fault=None):
    return judge(draw(".", SEED, index, fault, [], list(ENCODERS), SIZES[:1]))


@pytest.mark.parametrize("index", range(12))
def test_a_sound_file_gets_no_finding(index):
    found = verdict(index)
    assert (found.false, found.cost) == ([], 0), found.case.words


@pytest.mark.parametrize("fault", FAULTS)
def test_a_known_fault_is_found_and_scored_as_the_aligned_pair(fault):
    found = verdict(0, fault)
    assert (found.is_found, abs(found.error) < 0.1) == (True, True), found.case.words
