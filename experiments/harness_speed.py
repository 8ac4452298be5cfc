"""The time and memory of training, leaderboards and large inputs, each as a user would run it.

python experiments/harness_speed.py [training] [leaderboard] [growth] [benchmark]
"""

import os
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import machine, run_zoo, yardstick

import zoo
from zoo.evaluation import ContentKFold
from zoo.models import target_values


def training(run, scratch: Path) -> None:
    for label, arguments in {
        "demo, first run": ["train"],
        "demo, again": ["train"],
        "hyfr on avt": ["train", "model=hyfr", "dataset=avt"],
        "g1070 on avt": ["train", "model=g1070", "dataset=avt"],
        "p1203_mode0 on avt": ["train", "model=p1203_mode0", "dataset=avt"],
    }.items():
        usage = run(*arguments)
        print(f"{label:32}{usage.seconds:6.1f} s {usage.megabytes:6.0f} MB", flush=True)


def leaderboard(run, scratch: Path) -> None:
    one = run("leaderboard", "dataset=avt", "jobs=1", "mlflow.experiment=one", one_core=True)
    shutil.rmtree(scratch / "cache" / "runs")
    two, again = (run("leaderboard", "dataset=avt") for _ in range(2))
    print(f"The zoo on avt: {two.seconds:.0f} s and {two.megabytes:.0f} MB")
    print(f"  again {again.seconds:.1f} s")
    print(f"  on one core {one.seconds:.0f} s, so two give {one.seconds / two.seconds:.2f} times")


def benchmark(run, scratch: Path) -> None:
    first, again = (run("leaderboard", "experiment=benchmark") for _ in range(2))
    print(f"The benchmark: {first.seconds:.0f} s and {first.megabytes:.0f} MB")
    print(f"  again {again.seconds:.1f} s and {again.megabytes:.0f} MB")


def growth(run, scratch: Path) -> None:
    """The copies of avt are jittered and renamed. They are for timing, not for scores."""
    table, random = zoo.load_table("avt"), np.random.default_rng(0)
    numeric = [column for column in table.feature_columns if table.rows[column].dtype == float]
    for copies in (1, 10):
        rows = pd.concat(
            [
                table.rows.assign(
                    test=table.rows["test"] + f"_{i}", content=table.rows["content"] + f"_{i}"
                )
                for i in range(copies)
            ]
        )
        rows[numeric] *= random.normal(1, 0.01, rows[numeric].shape)
        large = replace(table, rows=rows)
        for name in ("hyfu", "g1070", "fusion"):
            model, y = zoo.make_model(name), target_values(large, "mos")
            X = large.features[["test", "content", *model.choose_columns(large.features)]]
            started = time.process_time()
            for train in (
                np.arange(len(y)),
                *(fold[0] for fold in ContentKFold().plan(large, 0).folds),
            ):
                model.fit(X.iloc[train], y[train])
            fits, started = time.process_time() - started, time.process_time()
            zoo.evaluate(model, large, jobs=1)
            ratio = (time.process_time() - started) / fits
            print(f"{name} on {len(large)} rows: {ratio:.2f} times its bare fits' {fits:.1f} s")
    for ratings in (100_000, 1_000_000, 4_000_000):
        number = np.arange(ratings)
        names = {"stimulus": number // 100, "content": number // 1000, "viewer": number % 100}
        pd.DataFrame({**names, "rating": random.integers(1, 6, ratings)}).to_csv(
            scratch / "ratings.csv", index=False
        )
        usage = run("prepare", "dataset=csv", "dataset.path=ratings.csv")
        print(f"{ratings:>9,} ratings: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    print(f"{machine()}; a yardstick is {1000 * yardstick():.2f} ms")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["ZOO_CACHE"] = str(folder / "cache")
        command = partial(run_zoo, cache=folder / "cache", folder=folder)
        print(f"Making avt's table: {command('prepare', 'dataset=avt').seconds:.1f} s")
        parts = {part.__name__: part for part in (training, leaderboard, growth, benchmark)}
        for name in sys.argv[1:] or parts:
            parts[name](command, folder)
