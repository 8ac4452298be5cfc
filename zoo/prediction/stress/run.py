"""Scoring the cases with each model, and judging the scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
import pandas as pd

from zoo.errors import require_integer
from zoo.models.fusion.full_reference import FullReferenceFusion
from zoo.prediction.registry import Predictor, find_model
from zoo.prediction.result import Score
from zoo.prediction.scoring import score
from zoo.prediction.stress import checks
from zoo.prediction.stress.cases import REFERENCE, write_cases
from zoo.prediction.stress.checks import CHECKS, Check
from zoo.prediction.stress.sources import StressSource, own_sources, sources_in
from zoo.support.files import StrPath
from zoo.table import Labels, Provenance, Table, write_table

DISCLAIMER = "The expected results are rules of ours, not viewers' scores."
_TABLE = "table"
_CONSTANTS = np.arange(10, 51) / 10


@dataclass(frozen=True)
class Outcome:
    """One model's result in one check, on the source where it did worst."""

    model: str
    check: str
    status: Literal["passed", "failed", "skipped"]
    rule: str
    figure: float | None
    limit: float
    reason: str = ""
    """Why it was skipped, or which cases could not be scored."""
    figures: dict[str, float] = field(default_factory=dict)
    """By source."""
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    """The MOS, by source and then by case."""
    drawn: dict[str, dict[str, str]] = field(default_factory=dict)
    """What each case was, in words, in the same order."""
    worst_source: str | None = None
    by_construction: str = ""
    """What in the model makes it pass, whatever it was fitted to."""
    constant: float | None = None
    """The floor: the MOS which, given to every video, passes most of this model's checks."""
    constant_passes: bool | None = None

    @property
    def passed(self) -> bool | None:
        return None if self.status == "skipped" else self.status == "passed"


@dataclass(frozen=True)
class _ScoredCases:
    """One source's cases, as one model scored them."""

    source: str
    cases: Mapping[str, Score]
    traits: Sequence[str] = ()
    drawn: Mapping[str, str] = field(default_factory=dict)


def stress(
    models: Sequence[StrPath] = ("fusion",),
    sources: StrPath | None = None,
    jobs: int = -1,
    seed: int = 0,
) -> list[Outcome]:
    """Every check for each model, on a screen of each source's own size.

    Args:
        models: Names or folders, as `zoo.score` takes them.
        sources: A folder of videos. By default, generated ones.
        seed: Draws each case's kind, size, place and strength, and the generated sources.
    """
    require_integer("--seed", seed, 0)
    ready = {str(name): find_model(name, {}) for name in models}
    scored: dict[str, list[_ScoredCases]] = {name: [] for name in ready}
    for index, source in enumerate(own_sources(seed) if sources is None else sources_in(sources)):
        with TemporaryDirectory() as folder:
            drawn = write_cases(source, Path(folder), np.random.default_rng([seed, index]))
            for name, model in ready.items():
                own = _score_cases(name, model, source, Path(folder), jobs)
                scored[name].append(replace(own, drawn=drawn))
    outcomes = []
    for name, model in ready.items():
        rows = [_score_table(name)]
        outcomes += _with_floor(
            [
                _judge(name, model, check, rows if check.on_table else scored[name])
                for check in CHECKS
            ]
        )
    return outcomes


def _with_floor(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """One model's, in the order of `CHECKS`."""

    def verdicts(mos: float) -> list[bool | None]:
        return [
            None
            if own.passed is None
            else check.measure.meets(check.measure.of([mos, mos]), own.limit)
            for check, own in zip(CHECKS, outcomes, strict=True)
        ]

    best = max(_CONSTANTS.tolist(), key=lambda mos: verdicts(mos).count(True))
    pairs = zip(outcomes, verdicts(best), strict=True)
    return [replace(own, constant=best, constant_passes=passes) for own, passes in pairs]


def _score_cases(
    name: str, model: Predictor, source: StressSource, folder: Path, jobs: int
) -> _ScoredCases:
    videos = sorted(path for path in folder.iterdir() if path.name != REFERENCE)
    reference = folder / REFERENCE if model.needs_reference else None
    scores = score(videos, reference, name, display=f"{source.width}x{source.height}", jobs=jobs)
    traits = {"move": source.moves, "have colour": source.is_colourful}
    by_case = {video.stem: each for video, each in zip(videos, scores, strict=True)}
    return _ScoredCases(source.name, by_case, [trait for trait, has in traits.items() if has])


def _score_table(model: str) -> _ScoredCases:
    rows = pd.DataFrame(
        {"stimulus": checks.table_row(vmaf, kbps), "metric.vmaf": vmaf, "meta.bitrate_kbps": kbps}
        for vmaf in (*checks.LOW_VMAFS, *checks.HIGH_VMAFS)
        for kbps in checks.TABLE_BITRATES_KBPS
    )
    stream = {"meta.width": 3840, "meta.height": 2160, "meta.fps": 60, "meta.codec": "h264"}
    rows = rows.assign(test=_TABLE, content=_TABLE, **stream)
    provenance = dict.fromkeys(("meta", "metric"), Provenance("made up"))
    with TemporaryDirectory() as folder:
        path = Path(folder, "rows.parquet")
        write_table(Table(_TABLE, rows, provenance, Labels("none", "no scores")), path)
        return _ScoredCases(_TABLE, {each.stimulus: each for each in score(path, model=model)})


def _judge(name: str, model: Predictor, check: Check, scored: Sequence[_ScoredCases]) -> Outcome:
    blind, measure = not model.needs_reference, check.measure
    limit = (check.limit_without_reference if blind else None) or check.limit
    rule = f"{measure.name} {'at most' if measure.is_ceiling else 'at least'} {limit:g}"
    apt = [each for each in scored if check.source_must in (None, *each.traits)]
    scores = {
        each.source: {
            case: mos for case in check.cases if (mos := each.cases[case].mos) is not None
        }
        for each in apt
    }
    errors = [error for each in apt for case in check.cases if (error := each.cases[case].error)]
    figures = {
        source: measure.of(list(own.values()))
        for source, own in scores.items()
        if len(own) >= min(len(check.cases), 2)
    }
    worst = (max if measure.is_ceiling else min)(figures, key=figures.__getitem__, default=None)
    figure = None if worst is None else figures[worst]
    status: Literal["passed", "failed", "skipped"] = "skipped"
    if not apt:
        reason = f"It needs sources that {check.source_must}."
    elif blind and check.on_table:
        reason = "The model reads no VMAF."
    elif blind and check.needs_reference_since:
        reason = f"No model can pass it without the reference: {check.needs_reference_since}."
    elif figure is None:
        reason = errors[0]
    else:
        is_met = measure.meets(figure, limit)
        status = "failed" if not is_met else "skipped" if errors else "passed"
        reason = errors[0] if errors else ""
    drawn = {each.source: {c: each.drawn.get(c, c) for c in scores[each.source]} for each in apt}
    bounds = check.fusion_bounds if isinstance(model.estimator, FullReferenceFusion) else ""
    return Outcome(
        name, check.name, status, rule, figure, limit, reason, figures, scores, drawn, worst, bounds
    )
