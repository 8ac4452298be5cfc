import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
from helpers import assert_previews, mlflow_server, zoo

from zoo import load_model, load_table
from zoo.models.trained import SHIPPED
from zoo.reporting.pyfunc import save_for_mlflow
from zoo.table import write_table

pytestmark = pytest.mark.slow

TRAIN = ("train", "table=table.parquet", "model=vmaf")


@pytest.fixture
def client(table):
    write_table(table, "table.parquet")
    return mlflow.MlflowClient(f"sqlite:///{Path('mlflow.db').absolute()}")


def test_a_leaderboard_links_to_its_view_and_names_its_table(client, capsys, table):
    for _ in ("logged", "found again"):
        zoo("leaderboard", "table=table.parquet", "models=[vmaf]", "jobs=1")
        link = (
            r"5000/#/experiments/(\d+)/runs\?viewStateShareKey=(\w+)&workflowType=machine_learning"
        )
        experiment, key = re.search(link, capsys.readouterr().out).groups()
        assert f"mlflow.sharedViewState.{key}" in client.get_experiment(experiment).tags
    datasets = [
        [(each.dataset.name, each.dataset.digest) for each in run.inputs.dataset_inputs]
        for run in client.search_runs([experiment])
    ]
    assert datasets == [[("simulated", table.digest)]] * 2


def test_a_deleted_experiment_stays_deleted(client, capsys):
    client.delete_experiment(deleted := client.create_experiment("simulated"))
    zoo(*TRAIN)
    assert client.get_experiment(deleted).lifecycle_stage == "deleted"
    assert "goes to 'simulated (2)'" in capsys.readouterr().err
    assert client.search_runs([client.get_experiment_by_name("simulated (2)").experiment_id])


def test_mlflows_own_command_predicts_in_a_folder_with_an_odd_name(table, tmp_path):
    (folder := tmp_path / "a%20b?x").mkdir()
    write_table(table, folder / "table.parquet")
    pd.DataFrame({"vmaf.vmaf.mean": [25, 100]}).to_csv(tmp_path / "rows.csv", index=False)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(*command):
        environment = os.environ | {"PATH": path}
        done = subprocess.run(
            [sys.executable, "-m", *command], cwd=folder, env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    assert "Logged" in run("zoo", *TRAIN)
    assert {each.name for each in tmp_path.iterdir()} == {"a%20b?x", "rows.csv"}
    assert (folder / "mlflow.db").is_file()
    (model,) = folder.glob("mlruns/*/*/artifacts/model")
    assert "zoo==" not in (model / "requirements.txt").read_text()  # which is not ours
    model = model.rename(tmp_path / "model")
    given = ("-m", model, "-i", tmp_path / "rows.csv", "-t", "csv", "--env-manager", "local")
    answer = run("mlflow", "models", "predict", *given)
    predictions = re.findall(r'"prediction": ([\d.]+)', answer)
    assert list(map(float, predictions)) == pytest.approx([2, 5])


def runs_of(client):
    experiment = client.get_experiment_by_name("simulated")
    assert experiment.tags["mlflow.experimentKind"] == "custom_model_development"
    return client.search_runs([experiment.experiment_id])


def assert_tuned_run(client, table, capsys):
    tuning = "tuning=quick", "tuning.trials=3", "tuning.folds=2", "protocol.folds=2"
    zoo("train", "table=table.parquet", "model=hyfu", "model.learner=svr", *tuning, "output=run")
    (run,) = runs_of(client)
    estimator, params = load_model("run").estimator, run.data.params
    assert estimator.svr_gamma != 1  # so tuning has chosen another than the config's
    assert {
        f"model.{k}": str(v) for k, v in estimator.get_params().items()
    }.items() <= params.items()
    assert f"svr_gamma={estimator.svr_gamma:.4g}" in capsys.readouterr().out
    assert run.info.run_name == "hyfu simulated mos (proxy scores, tuned in 3 trials)"
    assert (params["table_digest"], "dataset.name" in params) == (table.digest, False)

    figures, trials = (json.loads(Path(f"run/{n}.json").read_text()) for n in ("metrics", "tuning"))
    assert run.data.metrics["pcc"] == figures["pcc"]
    for fold, name in ("final", "tuning_loss"), ("0", "tuning_loss/fold_0"):
        assert run.data.metrics[name] == min(trial["loss"] for trial in trials[fold])
    assert len(client.get_metric_history(run.info.run_id, "tuning_loss/fold_0")) == 3
    assert run.info.end_time - run.info.start_time >= 1000 * run.data.metrics["seconds"]

    loaded = mlflow.pyfunc.load_model(f"runs:/{run.info.run_id}/model")
    assert set(estimator.columns_) <= set(loaded.metadata.signature.inputs.input_names())
    as_typed = table.rows.drop(columns="meta.bpp").astype({"meta.width": int})
    np.testing.assert_allclose(
        loaded.predict(as_typed)["prediction"], estimator.predict(table.features)
    )


def test_a_tuned_run_has_the_settings_of_its_model(
    client, table, quick_models, capsys, monkeypatch
):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", client.tracking_uri)
    assert_tuned_run(client, table, capsys)


def test_so_it_has_on_a_server_with_previews_until_that_dies(
    table, quick_models, capsys, monkeypatch
):
    write_table(table, "table.parquet")
    with mlflow_server("--backend-store-uri", "sqlite:///server.db") as url:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", url)
        client = mlflow.MlflowClient(url)
        assert_tuned_run(client, table, capsys)
        zoo("leaderboard", "table=table.parquet", "models=[vmaf,psnr]", "jobs=1", "plots=pdf")
        runs = runs_of(client)
        assert len(runs) == 4
        for run in runs:
            assert_previews(url, run)
    zoo(*TRAIN, "output=later")
    assert "on disk, but MLflow did not take them" in capsys.readouterr().err
    assert Path("later/metrics.json").is_file()


def test_boards_on_other_rows_differ_and_name_their_winner(client, table):
    for rows in (table.rows[:48], table.rows[48:]):
        write_table(replace(table, rows=rows), "table.parquet")
        zoo(
            "leaderboard", "table=table.parquet", "models=[vmaf,ssim]", "plots=null", "output=board"
        )
    second, first = (run for run in runs_of(client) if "winner" in run.data.tags)
    assert first.info.run_name != second.info.run_name
    assert first.data.params != second.data.params
    assert second.data.tags["winner"] == pd.read_csv("board/leaderboard.csv")["model"][0]
    assert max(map(len, second.data.tags["mlflow.note.content"].splitlines())) <= 60
    view = client.get_experiment(second.info.experiment_id).tags[
        f"mlflow.sharedViewState.{second.info.run_id}"
    ]
    assert "rmse_low" in view


def test_a_streams_model_predicts_the_same_through_mlflow():
    Path("log.csv").write_text("session,duration,stall,vmaf\na,4,0,90\na,4,2,60\nb,8,0,40\n")
    Path("scores.csv").write_text("session,content,mos\na,a,3\nb,b,2\n")
    streams = load_table("scores.csv", log="log.csv", scale=[1, 5], distance_heights=4)
    save_for_mlflow(SHIPPED / "session", Path("model"))
    np.testing.assert_allclose(
        mlflow.pyfunc.load_model("model").predict(streams.rows)["prediction"],
        load_model(SHIPPED / "session").estimator.predict(streams.features),
    )


def test_an_older_database_is_left_as_it_is(table, capsys):
    write_table(table, "table.parquet")
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript(
            "create table experiments (name); create table alembic_version (version_num);"
            "insert into alembic_version values ('451aebb31d03');"
        )
    before = Path("mlflow.db").read_bytes()
    zoo(*TRAIN)
    assert f"mlflow db upgrade sqlite:///{Path('mlflow.db').absolute()}" in capsys.readouterr().err
    assert Path("mlflow.db").read_bytes() == before
