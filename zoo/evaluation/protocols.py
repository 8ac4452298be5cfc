"""Which stimuli a model is fitted on, and which it is judged on."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn import model_selection

from zoo.errors import (
    Diagnostic,
    Unsupported,
    require_choice,
    require_integer,
    require_numbers,
    some,
)
from zoo.models.folds import Fold, content_folds
from zoo.table import Table, group_of
from zoo.table.pooled import MEMBER, members_of


@dataclass(frozen=True)
class Plan:
    """Each fold fits on rows of `train` and predicts rows of `test`, usually the same table."""

    train: Table
    test: Table
    folds: list[Fold]
    description: str
    warnings: tuple[str, ...] = ()
    leaks: bool = False
    by_dataset: bool = False
    """Whether each fold holds out a whole dataset of a pool."""
    title: str = ""
    """The name of the data in reports, if it is not that of `train`."""
    untrained: "Plan | None" = None
    """The plan for a model that needs no training, if that is another."""

    def suited_to(self, learns: bool) -> "Plan":
        return self if learns else self.untrained or self

    @property
    def overlaps(self) -> bool:
        """Whether stimuli are predicted in several splits. Papers then report the median split."""
        held_out = np.concatenate([rows for _, rows in self.folds])
        return len(np.unique(held_out)) < len(held_out)


class Protocol(ABC):
    @abstractmethod
    def plan(self, table: Table, seed: int) -> Plan: ...


def _require_contents(table: Table, least: int) -> list[str]:
    contents = sorted(table.rows["content"].unique())
    if len(contents) < least:
        raise Unsupported(
            f"This protocol needs at least {least} contents, and '{table.name}' has "
            f"{len(contents)}. Add contents, or use protocol=kfold, which tests on seen content."
        )
    return contents


@dataclass(frozen=True)
class ContentKFold(Protocol):
    """Folds of whole contents, so that every prediction is for an unseen one."""

    folds: int = 5
    allow_one_content: bool = False

    def plan(self, table: Table, seed: int) -> Plan:
        require_integer("protocol.folds", self.folds, 2)
        if self.allow_one_content and table.rows["content"].nunique() == 1:
            whole = np.arange(0), np.arange(len(table))
            return Plan(table, table, [whole], "one content, and so nothing to train on")
        _require_contents(table, 2)
        folds = content_folds(table.rows["content"], self.folds, seed)
        warnings = []
        if len(folds) < self.folds:
            warnings.append(
                Diagnostic(
                    "few-contents", f"There are only {len(folds)} contents, so each is a fold."
                )
            )
        return Plan(table, table, folds, f"{len(folds)} folds by content", tuple(warnings))


@dataclass(frozen=True)
class LeaveContentsOut(Protocol):
    """Every way to hold out `contents` contents, or a seeded sample of `max_splits` ways."""

    contents: int = 1
    max_splits: int | None = None

    def plan(self, table: Table, seed: int) -> Plan:
        require_integer("protocol.contents", self.contents, 1)
        names = _require_contents(table, self.contents + 1)
        ways = math.comb(len(names), self.contents)
        held_out: list[tuple[str, ...]]
        warnings = []
        if self.max_splits is not None:
            require_integer("protocol.max_splits", self.max_splits, 1)
        if self.max_splits is None or ways <= self.max_splits:
            held_out = list(itertools.combinations(names, self.contents))
        else:
            random, sample = np.random.default_rng(seed), set[tuple[str, ...]]()
            while len(sample) < self.max_splits:
                sample.add(tuple(sorted(random.choice(names, self.contents, replace=False))))
            held_out = sorted(sample)
            warnings.append(
                Diagnostic(
                    "sampled-splits",
                    f"Only {len(held_out)} of the {ways} splits were run, chosen at random. "
                    "Set protocol.max_splits=null for all.",
                )
            )
        masks = (table.rows["content"].isin(contents) for contents in held_out)
        folds = [(np.flatnonzero(~mask), np.flatnonzero(mask)) for mask in masks]
        description = (
            f"{len(folds)} splits, each leaving {self.contents} of {len(names)} contents out"
        )
        return Plan(table, table, folds, description, tuple(warnings))


@dataclass(frozen=True)
class RandomSplits(Protocol):
    """Seeded splits of the contents, over which papers report the median and the deviation."""

    splits: int = 100
    test_share: float = 0.2

    def plan(self, table: Table, seed: int) -> Plan:
        require_integer("protocol.splits", self.splits, 1)
        require_numbers("protocol.test_share", [self.test_share], 0.01, 0.99)
        names = _require_contents(table, 2)
        size = min(max(round(self.test_share * len(names)), 1), len(names) - 1)
        random = np.random.default_rng(seed)
        held_out = [random.choice(names, size, replace=False) for _ in range(self.splits)]
        masks = (table.rows["content"].isin(contents) for contents in held_out)
        folds = [(np.flatnonzero(~mask), np.flatnonzero(mask)) for mask in masks]
        warnings = []
        if (ways := math.comb(len(names), size)) < self.splits:
            warnings.append(
                Diagnostic(
                    "few-contents",
                    f"The contents can be split in only {ways} ways, so splits recur.",
                )
            )
        description = f"{self.splits} random splits, each testing {size} of {len(names)} contents"
        return Plan(table, table, folds, description, tuple(warnings))


@dataclass(frozen=True)
class LeaveOneDatasetOut(Protocol):
    """Each member of a pool is predicted from the others, less the contents that it has too."""

    train_only: Sequence[str] = ()

    def plan(self, table: Table, seed: int) -> Plan:
        members, contents = members_of(table), table.rows["content"]
        for name in self.train_only:
            require_choice("member for protocol.train_only", name, members.unique())
        names = [name for name in members.unique() if name not in self.train_only]
        if not names:
            raise Unsupported("protocol.train_only leaves no member to judge on. Take one out.")
        if members.nunique() < 2:
            raise Unsupported(
                f"This protocol needs several datasets, and '{table.name}' is one. Use "
                "dataset=pool 'dataset.members=[avt,avt_vd]'."
            )
        folds, shared = [], []
        for name in names:
            held_out = members == name
            unseen = ~contents.isin(contents[held_out])
            if not unseen.any():
                raise Unsupported(
                    f"Every content of the other members is also in '{name}', so nothing is left "
                    "to train on. Add a member, or use protocol=content_kfold."
                )
            if count := np.count_nonzero(~unseen & ~held_out):
                shared.append(f"{count} for {name}")
            folds.append((np.flatnonzero(unseen), np.flatnonzero(held_out)))
        warning = Diagnostic(
            "shared-contents",
            "Stimuli were left out of training where the held-out dataset has their content: "
            f"{', '.join(shared)}.",
        )
        description = f"leaving out each of {', '.join(names)}"
        return Plan(table, table, folds, description, (warning,) if shared else (), by_dataset=True)


@dataclass(frozen=True)
class KFold(Protocol):
    """Shuffled stimuli, as many papers use. The model is tested on contents that it has seen."""

    folds: int = 5

    def plan(self, table: Table, seed: int) -> Plan:
        require_integer("protocol.folds", self.folds, 2)
        if len(table) < self.folds:
            raise Unsupported(
                f"'{table.name}' has {len(table)} stimuli, too few for {self.folds} folds. "
                "Lower protocol.folds."
            )
        splitter = model_selection.KFold(self.folds, shuffle=True, random_state=seed)
        warning = Diagnostic(
            "leak",
            "protocol=kfold leaks: the same content is in training and test folds, so these "
            "figures overstate the accuracy on new videos.",
        )
        folds = list(splitter.split(table.rows))
        return Plan(
            table, table, folds, f"{self.folds} shuffled folds (leaks)", (warning,), leaks=True
        )


@dataclass(frozen=True)
class CrossDataset(Protocol):
    """Fit on one dataset and predict `test`, with the columns that mean the same in both.

    A model that needs no training, such as a metric, is judged on `test` as it is.
    """

    test: Table
    keep_shared_contents: bool = False

    def plan(self, table: Table, seed: int) -> Plan:
        warnings = []
        differing = [
            group
            for group, origin in table.provenance.items()
            if self.test.provenance.get(group, origin) != origin
        ]
        if differing:
            warnings.append(
                Diagnostic(
                    "other-provenance",
                    f"The {', '.join(differing)} features were computed differently for "
                    f"'{table.name}' and '{self.test.name}', so they were left out.",
                )
            )
        shared = [
            column
            for column in table.feature_columns
            if group_of(column) not in differing
            and column in self.test.rows
            and self.test.rows[column].notna().any()
        ]
        seen = table.rows["content"].isin(self.test.rows["content"])
        if self.keep_shared_contents and seen.any():
            warnings.append(
                Diagnostic(
                    "leak",
                    f"{seen.sum()} stimuli share a content with '{self.test.name}', which may "
                    "leak.",
                )
            )
            seen[:] = False
        if seen.all():
            raise Unsupported(
                f"Every content of '{table.name}' is also in '{self.test.name}', so nothing would "
                "be unseen. Set dataset= and protocol.test= to different datasets."
            )
        if seen.any():
            warnings.append(
                Diagnostic(
                    "shared-contents",
                    f"{seen.sum()} stimuli were left out of training, because '{self.test.name}' "
                    f"has the same contents: {some(table.rows.loc[seen, 'content'].unique())}.",
                )
            )
        kept = dict.fromkeys([*shared, *table.rows.columns.intersection([MEMBER])])
        train = replace(table, rows=table.rows[~seen]).with_features(kept)
        fold = np.arange(len(train)), np.arange(len(self.test))
        description = f"trained on {table.name}, tested on {self.test.name}"
        title = f"{table.name} to {self.test.name}"
        alone = Plan(self.test, self.test, [(np.arange(0), fold[1])], description, title=title)
        test, said = self.test.with_features(shared), tuple(warnings)
        return Plan(train, test, [fold], description, said, title=title, untrained=alone)
