import os
import re
import subprocess
import sys
from pathlib import Path

import mlflow
import pandas as pd
import pytest
from helpers import zoo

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
        link = r"5000/#/experiments/(\d+)/runs\?viewStateShareKey=(\w+)"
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
    pd.DataFrame({"vmaf.vmaf.mean": [25.0, 100.0]}).to_csv(tmp_path / "rows.csv", index=False)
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
