"""A leaderboard as one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.config import Source, load_tables
from zoo.errors import Unsupported, ZooError, require_choice, unknown
from zoo.evaluation import CrossDataset
from zoo.ranking import publish
from zoo.ranking.board import Board, Subset, make_board
from zoo.ranking.entries import Roster
from zoo.ranking.overall import Overall, make_overall
from zoo.ranking.runs import run_all, unsuccessful
from zoo.ranking.settings import RankingSettings, as_list
from zoo.ranking.sheets import sheets
from zoo.ranking.tracks import checked_tracks, make_tracks
from zoo.reporting.folder import choose_folder
from zoo.support.files import StrPath
from zoo.support.parallel import core_count
from zoo.table import Table


@dataclass(frozen=True)
class Leaderboard:
    settings: RankingSettings
    tables: list[Table]
    boards: list[Board]
    """One for each dataset and target."""
    subsets: list[Board]
    """Those of `split_by`."""
    across: list[Overall]
    """With several datasets, one for each target."""
    by_track: list[Overall] = field(default_factory=list)
    """With several datasets, one for each target and kind of model."""

    @property
    def tracks(self) -> pd.DataFrame:
        """What `tracks.csv` holds. With one dataset it is empty."""
        return pd.concat([pd.DataFrame(), *(t.ranking for t in self.by_track)], ignore_index=True)

    @property
    def overall(self) -> pd.DataFrame:
        """What `overall.csv` holds. With one dataset it is empty."""
        return pd.concat([pd.DataFrame(), *(o.ranking for o in self.across)], ignore_index=True)

    @property
    def ranking(self) -> pd.DataFrame:
        """What `leaderboard.csv` holds."""
        boards = [*self.boards, *self.subsets]
        return pd.concat([board.ranking for board in boards], ignore_index=True)

    def sheet(self, name: str) -> pd.DataFrame:
        """What `NAME.csv` holds, such as `errors`, `ablation`, `power` or `significance`."""
        found = sheets([*self.boards, *self.subsets], self.across, self.by_track)
        require_choice("sheet", name, found)
        return found[name]

    def write(self, folder: StrPath) -> None:
        """The files of `zoo leaderboard`."""
        config = {"datasets": [table.name for table in self.tables], **self.settings.record()}
        read = [run.entry.config for board in self.boards for run in board.runs]
        self.write_with(config, choose_folder(folder, "leaderboard", publish.ENTRIES, read))

    def write_with(self, config: Mapping[str, Any], folder: Path) -> None:
        """The same, with this as `config.yaml`, into a folder that has been checked."""
        boards, settings = [*self.boards, *self.subsets], self.settings
        trained_on = self.tables if isinstance(settings.protocol, CrossDataset) else []
        publish.write_leaderboard(
            boards, config, folder, self.across, self.by_track, settings, trained_on
        )


def rank(
    datasets: "Source | Sequence[Source]",
    settings: RankingSettings | None = None,
    **changes: Any,
) -> Leaderboard:
    """Rank models on the same folds of each dataset: a name, a table, or a score file.

    `changes` are fields of `RankingSettings`, as in `rank("avt", models=["vmaf", "hyfr"])`.
    """
    known = [each.name for each in fields(RankingSettings)]
    if stray := [name for name in changes if name not in known]:
        raise unknown("setting of a leaderboard", stray[0], known)
    settings = replace(settings or RankingSettings(), **changes)
    cores, sources = core_count(settings.jobs), as_list(datasets)
    if not (sources and settings.targets):
        raise ZooError("A leaderboard needs a dataset and a target. Give at least one of each.")
    tables = load_tables(sources, cores)
    judged_tables = [_judged(table, settings) for table in tables]
    if settings.split_by is not None:
        columns = [c for t in judged_tables for c in t.rows if c.count(".") < 2]
        require_choice("column for split_by", settings.split_by, dict.fromkeys(columns))
    names = [table.name for table in tables]
    chosen_for = checked_tracks(settings.tracks, names)
    rosters = {
        target: Roster([*tables, *judged_tables], target, settings) for target in settings.targets
    }

    boards, subsets = [], []
    for table, judged in zip(tables, judged_tables, strict=True):
        own = settings
        if settings.recorded.get("dataset", {}).get("name") != table.name:
            own = replace(settings, recorded=settings.recorded | {"dataset": {"name": table.name}})
        for target, roster in rosters.items():
            entries = [roster.as_outsider(entry, table) for entry in roster.entries(judged)]
            try:
                entries = run_all(entries, table, own, cores)
            except Unsupported as reason:  # the protocol cannot split this dataset
                if len(tables) == 1:
                    raise
                entries = [unsuccessful(entry, reason) for entry in entries]
            boards.append(make_board(entries, judged, target, settings.seed))
            subsets += [
                make_board(entries, judged, target, settings.seed, subset)
                for subset in _subsets(judged, settings.split_by)
            ]
    across, tracks = [], []
    for target in rosters if len(tables) > 1 else ():
        own_boards = [board for board in boards if board.target == target]
        across.append(make_overall(own_boards))
        tracks += make_tracks(dict(zip(names, own_boards, strict=True)), chosen_for)
    return Leaderboard(settings, tables, boards, subsets, list(filter(None, across)), tracks)


def _judged(table: Table, settings: RankingSettings) -> Table:
    """The table that is predicted, with all its columns."""
    return settings.protocol.test if isinstance(settings.protocol, CrossDataset) else table


def _subsets(table: Table, column: str | None) -> list[Subset]:
    if column is None or column not in table.rows or table.rows[column].nunique() < 2:
        return []
    return [Subset(column, value) for value in sorted(table.rows[column].dropna().unique())]
