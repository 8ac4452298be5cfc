import json
from dataclasses import replace
from math import log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import simulated_table
from models.worked import (
    STIMULUS,
)

import zoo
from zoo.errors import ZooError
from zoo.evaluation import KFold
from zoo.table import read_table

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    ("per", "sets"), [("codec", {"h264", "hevc"}), ("content_class", {"low", "medium", "high"})]
)
def test_a_set_per_group_survives_its_file(table, per, sets):
    model = zoo.make_model("khan", per=per, trials=5).fit(table.features, table.rows["mos"])
    assert set(model.coefficients_) - {"all"} <= sets
    assert len(model.coefficients_) > 1
    model.coefficient_file().write(Path("khan.json"))
    loaded = zoo.make_model("khan", per=per, coefficients="khan.json").fit(
        table.features[:20], np.ones(20)
    )
    np.testing.assert_array_equal(loaded.predict(table.features), model.predict(table.features))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v_max: 4", "lacks the coefficients c"),
        ("v_max: 4\nc: 1\nd: 2", "Unknown coefficient"),
        ("v_max: 4,5\nc: 1", "decimal point"),
        ('{"v_max": NaN, "c": 1}', "Give a number"),
        ("[1, 2]", "no coefficient file"),
        ("model: khan\nv_max: 4\nc: 1", "for the model khan"),
        ("format_version: 3", "Upgrade"),
        ("v_max: 4\nc: 1\nfitted_on: {contents: 3}", "no coefficient file"),
    ],
)
def test_a_bad_coefficient_file(table, text, message):
    Path("own.yaml").write_text(text)
    with pytest.raises(ZooError, match=message):
        zoo.make_model("ou", coefficients="own.yaml").fit(table.features, table.rows["mos"])


def part(table, rows, **columns):
    return replace(table, rows=table.rows[rows].assign(**columns))


def leaks(file, table):
    result = zoo.evaluate(zoo.make_model("khan", coefficients=str(file)), table, KFold(2), jobs=1)
    return [warning for warning in result.warnings if warning.code != "leak" and "leak" in warning]


@pytest.fixture
def halves(table):
    """Of four contents each. `khan.json` is fitted on the first."""
    is_first = table.rows.index < 48
    first, second = part(table, is_first), part(table, ~is_first)
    model = zoo.make_model("khan", trials=0).fit(first.features, first.rows["mos"])
    model.coefficient_file(first.name).write(Path("khan.json"))
    return first, second


def test_other_contents_are_no_leak_even_in_a_dataset_of_the_same_name(halves):
    assert leaks("khan.json", halves[1]) == []
    assert leaks("khan.json", simulated_table(seed=1, name="other")) == []


def test_a_leak_is_found_by_scores_contents_or_stimuli(halves):
    (first, second), every = halves, slice(None)
    renamed = part(first, every, stimulus=range(48), content="x")
    same_content = part(second, every, content="Simulated-Content1")
    rated_again = part(first, every, content="x", mos=second.rows["mos"])
    for table, words in (
        (renamed, "48 of these 48 stimuli"),
        (same_content, "1 of these contents"),
        (rated_again, "48 of these stimuli, by their names"),
    ):
        (warning,) = leaks("khan.json", replace(table, name="another"))
        assert words in warning
        assert "'simulated'" in warning


def test_a_file_made_from_a_file_keeps_the_first_record(halves):
    second = halves[1]
    model = zoo.make_model("khan", coefficients="khan.json").fit(second.features, np.ones(48))
    model.coefficient_file("second").write(Path("copy.json"))
    assert [len(leaks("copy.json", half)) for half in halves] == [1, 0]


def test_a_file_that_records_nothing_is_suspected(table):
    old = FIXTURES / "format_1"
    zoo.load_model(old / "khan").estimator.coefficient_file().write(Path("from_model.json"))
    for file in (old / "coefficients.json", "from_model.json"):
        assert "does not record its data" in leaks(file, table)[0]


def test_coefficients_of_format_2_open_whole():
    """This file stands for users'. Never write it anew."""
    file = FIXTURES / "format_2" / "coefficients.json"
    table = read_table(FIXTURES / "format_1" / "table.parquet")
    renamed = part(table, slice(None), stimulus=range(24), content="x")
    assert "24 of these 24 stimuli" in leaks(file, renamed)[0]
    rows, c = pd.DataFrame([STIMULUS]), json.loads(file.read_text())["sets"]["all"]
    model = zoo.make_model("khan", coefficients=str(file)).fit(rows, [3])
    assert model.predict(rows)[0] == pytest.approx(
        (c["a1"] + c["a2"] * 15 + c["a3"] * log(500)) / (1 + c["a4"] / 2 + c["a5"] / 4)
    )
