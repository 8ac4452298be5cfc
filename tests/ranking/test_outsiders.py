"""Models that meet a dataset without having been trained on it."""

from dataclasses import replace

import pytest
from helpers import simulated_table

import zoo
from zoo.adapters.pool import Pool
from zoo.errors import ZooError
from zoo.evaluation import ContentKFold, LeaveOneDatasetOut
from zoo.table import write_table


@pytest.fixture(scope="module")
def labs():
    first, second = (simulated_table(4, 8, seed, name) for seed, name in enumerate("ab"))
    return first, replace(second, rows=second.rows.replace("b_content0", "a_content0"))


@pytest.mark.slow
def test_train_on_leaves_the_dataset_and_its_contents_out(labs):
    for table in labs:
        write_table(table, f"{table.name}.parquet")
    variant = {"model": "hyfu", "n_trees": 5, "train_on": ["a.parquet", "b.parquet"]}
    alone = variant | {"train_on": ["a.parquet"]}
    result = zoo.rank(labs[0], models=[], variants={"outsider": variant, "alone": alone}, jobs=1)
    (run,) = result.boards[0].runs
    assert run.entry.model().saved.trained_on == {"b": [f"b_content{n}" for n in (1, 2, 3)]}
    assert result.ranking["status"].tolist() == ["ok", "skipped"]


def test_one_content_judges_only_the_models_that_need_no_training(labs):
    table = replace(labs[0], rows=labs[0].rows.assign(content="one"))
    protocol = ContentKFold(allow_one_content=True)
    ranking = zoo.rank(table, models=["vmaf", "hyfu"], protocol=protocol, jobs=1).ranking
    assert ranking["status"].tolist() == ["ok", "skipped"]
    assert ranking.loc[0, "n"] == len(table)


@pytest.mark.slow
def test_a_member_that_is_only_trained_on_is_never_predicted(labs):
    pool, model = Pool(members=labs).table(), zoo.make_model("hyfu", n_trees=5)
    result = zoo.evaluate(model, pool, LeaveOneDatasetOut(["b"]), intervals=True, jobs=1)
    assert set(result.predictions["stimulus"]) == set(labs[0].rows["stimulus"])
    assert set(result.model.trained_on) == {"a", "b"}
    with pytest.raises(ZooError, match="train_only"):
        LeaveOneDatasetOut(["c"]).plan(pool, 0)
