"""Simulated score files, and a user who does what a message says."""

import copy
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
from hydra.core.override_parser.overrides_parser import OverridesParser

from zoo.adapters.csv import Csv


def simulated_test(contents=6, seed=0):
    """Four bitrates of each content, and the simulated ratings of 15 viewers."""
    random, rates = np.random.default_rng(seed), np.tile([300, 900, 2700, 8100], contents)
    source = np.repeat([f"scene{letter}" for letter in "abcdefghij"[:contents]], 4)
    quality = np.log(rates) - 4.3 + np.repeat(random.normal(0, 0.4, contents), 4)
    ratings = np.clip(np.rint(quality[:, None] + random.normal(0, 0.8, (len(rates), 15))), 1, 5)
    rows = pd.DataFrame({"name": [f"{s}_{r}.mp4" for s, r in zip(source, rates, strict=True)]})
    rows = rows.assign(source=source, bitrate_kbps=rates, mos=ratings.mean(axis=1))
    return rows.assign(mine=10 * quality + random.normal(0, 4, len(rates))), ratings


def saved(content, name="scores.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def stimuli(content, name="scores.csv", **options):
    return Csv(**options).read(Path(saved(content, name)))


def advised(message, options=None):
    """For each `dataset.KEY=VALUE` in a message, the options after typing it into a shell."""
    outcomes = []
    for typed in re.findall(r"'dataset\.[^']*'|dataset\.[\w.]+=\w+", str(message)):
        parsed = OverridesParser.create().parse_override(*shlex.split(typed))
        changed, (_, *keys) = copy.deepcopy(options or {}), parsed.key_or_group.split(".")
        holder = changed.setdefault("columns", {}) if len(keys) > 1 else changed
        holder[keys[-1]] = parsed.value()
        outcomes.append(changed)
    return outcomes
