"""What a leaderboard runs, and how it judges."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, Self

from zoo.config import Config, build, option
from zoo.errors import ZooError, require_choice, require_integer
from zoo.evaluation import ContentKFold, Protocol, Tuning
from zoo.evaluation.mapping import AUTO, CHOICES
from zoo.models.targets import TARGETS
from zoo.ranking.figures import chosen_columns

ALL, SHIPPED = "all", "shipped"
PLOT_FORMATS = ("png", "pdf", "svg", None)


@dataclass(frozen=True, kw_only=True)
class RankingSettings:
    """The keys of `conf/leaderboard.yaml`, as objects.

    Args:
        models: Names of the zoo's models and of the tables' own metrics, or `all` of these;
            folders of saved models, or `shipped` for those that come with zoo; or estimators,
            which go by their classes' names.
        variants: Further entries by name: an estimator, or settings with the `model` they change.
        split_by: A column, within each value of which the models are ranked too.
        tracks: The datasets of some tracks, by the track's name. zoo chooses those of the others.
        latex_columns: The columns of each dataset's table in LaTeX, if not the usual ones.
        plots: The format of each model's plot, or None for no plots.
        recorded: The configs that the objects were built from, for each run's `config.yaml`.
    """

    models: Sequence[Any] = (ALL,)
    variants: Mapping[str, Any] = field(default_factory=dict)
    targets: Sequence[str] = ("mos",)
    protocol: Protocol = field(default_factory=ContentKFold)
    tuning: Tuning = field(default_factory=Tuning)
    mapping: str = AUTO
    ablate: bool = False
    intervals: bool = False
    split_by: str | None = None
    seed: int = 0
    jobs: int = -1
    tracks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    latex_columns: Sequence[str] | None = None
    plots: str | None = "png"
    recorded: Config = field(default_factory=dict)

    def __post_init__(self) -> None:
        models, variants = list[str](), dict(self.variants)
        for given in as_list(self.models):
            if hasattr(given, "fit"):
                last = given.steps[-1][1] if hasattr(given, "steps") else given  # of a pipeline
                variants[_unused(type(last).__name__.lower(), variants)] = given
            else:
                models.append(str(given))
        object.__setattr__(self, "models", tuple(models))
        object.__setattr__(self, "variants", variants)
        object.__setattr__(self, "targets", tuple(map(str, as_list(self.targets))))
        require_choice("mapping", self.mapping, CHOICES)
        require_integer("seed", self.seed, 0)
        for target in self.targets:
            require_choice("target", target, TARGETS)
        require_choice("format for plots", self.plots, PLOT_FORMATS)
        if self.latex_columns is not None:
            object.__setattr__(self, "latex_columns", chosen_columns(as_list(self.latex_columns)))
        if not isinstance(self.tracks, Mapping):
            raise ZooError("tracks must hold lists of datasets, as in +tracks.metadata=[avt,nflx].")
        for name, kind in (("protocol", Protocol), ("tuning", Tuning)):
            if not isinstance(getattr(self, name), kind):
                raise ZooError(f"{name} must be a zoo.evaluation.{kind.__name__}. Give one.")
        for name, variant in self.variants.items():
            if not (isinstance(variant, Mapping) or hasattr(variant, "fit")):
                raise ZooError(f"variants.{name} must hold settings, as in {{model:khan}}.")

    @classmethod
    def of(cls, config: Mapping[str, Any], **objects: Any) -> Self:
        """From the command's config. The protocol comes ready made, since it may hold a table."""
        plain = (
            *("mapping", "intervals", "ablate", "split_by", "seed", "jobs"),
            *("tracks", "latex_columns", "plots"),
        )
        given = {key: config[key] for key in plain if key in config}
        if config.get("models") is not None:
            given["models"] = config["models"]
        if targets := config.get("targets") or config.get("target", {}).get("name"):
            given["targets"] = [option("target", name)["name"] for name in as_list(targets)]
        if "tuning" in config:
            given["tuning"] = build(config["tuning"])
        recorded = {key: config[key] for key in ("dataset", "protocol", "tuning") if key in config}
        return cls(variants=config.get("variants") or {}, recorded=recorded, **given | objects)

    def record(self) -> Config:
        """All that a run's `config.yaml` holds besides the model."""
        objects = {
            "protocol": {"name": type(self.protocol).__name__},
            "tuning": dict(vars(self.tuning)),
        }
        return objects | self.recorded | self.options()

    def options(self) -> Config:
        """The plain arguments of `evaluate`."""
        return {name: getattr(self, name) for name in ("mapping", "intervals", "ablate", "seed")}


def _unused(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name}_{number}" for number in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)


def as_list(given: Any) -> list[Any]:
    """One thing stands for a list of it."""
    return list(given) if isinstance(given, list | tuple) else [given]


Settings = RankingSettings  # its name in the manual
