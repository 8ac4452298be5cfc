"""Who takes part in a leaderboard: the zoo's models, the tables' own metrics, and variants."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sklearn.base import clone

from zoo.config import Config, Source, build_model, load_tables, options
from zoo.errors import Diagnostic, Unsupported, ZooError, unknown
from zoo.models import QualityModel
from zoo.models.inputs import columns_by_need, supplies, unmet_needs
from zoo.models.trained import SHIPPED_MODELS, folder_of, opened
from zoo.models.wrapped import as_model
from zoo.ranking.outsiders import trained_without
from zoo.ranking.settings import ALL, SHIPPED, RankingSettings, as_list
from zoo.support.files import MANIFEST
from zoo.table import Table, group_of

TIMING = "timing.json"
FRAME_METRIC = "score.mean"
TEMPLATES = ("metric", "regressor", "estimator")
"""Models that mean little until they are given columns, and so are not among `all`."""


@dataclass(frozen=True)
class Entry:
    name: str
    config: Config
    status: Literal["ok", "skipped", "failed"] = "ok"
    reason: str = ""
    folder: Path | None = None
    """As `zoo train` would write it, but for the plots."""
    problem: str = ""
    """The reason without the model's name, so that models with one problem are listed together."""
    traceback: str = ""
    """Of an error or a crash that is no mistake of the user's."""
    estimator: QualityModel | None = None
    """One given from Python, which `config` only describes."""
    train_on: Sequence[Source] = ()
    """The datasets that it is trained on, less the one that it is judged on."""

    @property
    def seconds(self) -> float:
        assert self.folder is not None
        return float(json.loads((self.folder / TIMING).read_text())["seconds"])

    @property
    def about(self) -> Config:
        return dict(self.config.get("about", {}))

    def model(self) -> QualityModel:
        model: QualityModel = clone(self.estimator) if self.estimator else build_model(self.config)
        return model

    def skipped(self, reason: object) -> "Entry":
        return Entry(self.name, self.config, "skipped", str(reason), problem=str(reason))


def under_true_names(entry: Entry, table: Table) -> list[Entry]:
    """The entry, or where the table lacks an input that defines it, the rest under another name."""
    inputs = entry.model().inputs()
    if not any(wanted.waivable for wanted in inputs):
        return [entry]
    found = supplies(inputs, table.rows)
    waived = [need for need, columns in columns_by_need(found).items() if not columns]
    if not waived or unmet_needs(found):
        return [entry]
    had = [supply.input.name for supply in found if supply.columns]
    name = "_".join([entry.name, *had, "only"])
    config = entry.config | {"name": name, "about": entry.about | {"inputs": ", ".join(had)}}
    reason = f"It lacks {' and '.join(waived)}, so what is left of it is ranked as {name}."
    return [replace(entry, name=name, config=config), entry.skipped(reason)]


class Roster:
    """The entries for one target. A metric that only some tables have is known to all of them."""

    def __init__(self, tables: Sequence[Table], target: str, settings: RankingSettings) -> None:
        self._target, self._settings, self._tables = target, settings, tables
        self._zoo = options("model", target=target, seed=settings.seed)
        self._metrics = {
            name: column for table in tables for name, column in self._own_metrics(table).items()
        }
        self._sources: dict[str, list[Table]] = {}
        self._shipped = {f"{name}_{SHIPPED}": folder_of(name) for name in SHIPPED_MODELS}
        for name in settings.models:
            if name not in (ALL, SHIPPED):
                self._entry(name)  # an unknown name is refused before any work is done

    def entries(self, table: Table) -> list[Entry]:
        every = [*(name for name in self._zoo if name not in TEMPLATES), *self._own_metrics(table)]
        plurals = {ALL: every, SHIPPED: list(self._shipped)}
        names = [name for given in self._settings.models for name in plurals.get(given, [given])]
        return [self._entry(name) for name in dict.fromkeys([*names, *self._settings.variants])]

    def as_outsider(self, entry: Entry, table: Table) -> Entry:
        """An entry with `train_on` as a saved model that has not seen this table."""
        if not entry.train_on:
            return entry
        try:
            if unmet_needs(supplies(entry.model().inputs(), table.rows)):
                return entry  # its run is skipped with the reason, so training would be wasted
            if entry.name not in self._sources:
                self._sources[entry.name] = load_tables(entry.train_on, self._settings.jobs)
            folder = trained_without(table, self._sources[entry.name], entry.config)
        except Unsupported as reason:
            return entry.skipped(reason)
        described = {"name": entry.name, "about": entry.about}
        return replace(entry, config=self._config(str(folder)) | described)

    def _own_metrics(self, table: Table) -> dict[str, str]:
        """By name, the columns that no baseline of the zoo stands for."""
        baselines = {
            column
            for name, config in self._zoo.items()
            if name not in TEMPLATES and "best" in config
            for column in config.get("columns", ())
        }
        metrics = {}
        for column in table.feature_columns:
            is_measured = column == f"{group_of(column)}.{FRAME_METRIC}"
            if (group_of(column) == "metric" or is_measured) and column not in baselines:
                short = group_of(column) if is_measured else column.removeprefix("metric.")
                metrics[column if short in (*self._zoo, ALL, SHIPPED) else short] = column
        return metrics

    def _entry(self, name: str) -> Entry:
        variant = self._settings.variants.get(name, {})
        if not isinstance(variant, Mapping):
            estimator = clone(as_model(variant, seed=self._settings.seed))
            estimator.set_params(target=self._target)
            described = {"name": name, "about": self._about_its_kind(estimator, name)}
            return Entry(name, _described(estimator) | described, estimator=estimator)
        changes = dict(variant)
        config = self._config(str(changes.pop("model", name)))
        about = config.get("about", {}) | changes.get("about", {})
        if developed_on := as_list(config.get("about", {}).get("developed_on", [])):
            about["developed_on"] = [*dict.fromkeys(developed_on + as_list(about["developed_on"]))]
        train_on = as_list(changes.pop("train_on", []))
        return Entry(name, config | changes | {"name": name, "about": about}, train_on=train_on)

    def _config(self, name: str) -> Config:
        if name in self._metrics:
            return self._zoo["metric"] | {"columns": [self._metrics[name]]}
        if name in self._zoo:
            return self._zoo[name]
        folder = self._shipped.get(name, Path(name).expanduser())
        if not any((place / MANIFEST).is_file() for place in (folder, folder / "model")):
            raise self._unknown(name)
        return {
            "about": {"inputs": "a saved model's"} | self._about_saved(folder),
            "_target_": "zoo.models.Pretrained",
            "folder": str(folder.absolute()),
            "target": self._target,
        }

    def _about_saved(self, folder: Path) -> Config:
        try:
            saved = opened(str(folder.absolute()))
        except ZooError:  # it fails alone, when it is run
            return {}
        return self._about_its_kind(saved.estimator, saved.name)

    def _about_its_kind(self, estimator: QualityModel, name: str) -> Config:
        """Saved or given from Python, a model of the zoo keeps its inputs, marks and citations."""
        kind = type(estimator)
        alike = {
            each: config
            for each, config in self._zoo.items()
            if kind.__module__.startswith("zoo.")
            and str(config.get("_target_")).rpartition(".")[2] == kind.__name__
        }
        namesake = next(iter(alike.values())) if len(alike) == 1 else alike.get(name, {})
        return dict(namesake.get("about", {}))

    def _unknown(self, name: str) -> ZooError:
        """The name may be that of a column that was not taken for a metric."""
        for table in self._tables:
            for said in map(Diagnostic.of, (*table.warnings, *table.notes)):
                if name.casefold() in map(str.casefold, said.values.get("unread", ())):
                    return ZooError(
                        f"'{name}' is a column that was left out, and so no model. To rank it, "
                        f"rename it metric.{name}. {said}"
                    )
        return unknown("model", name, [*self._zoo, *self._metrics, *self._shipped])


def _described(estimator: QualityModel) -> Config:
    kind = type(estimator)
    settings: Config = json.loads(json.dumps(estimator.get_params(), default=repr))
    return {"_target_": f"{kind.__module__}.{kind.__qualname__}", **settings}
