"""Optuna's studies in a database, from which a search resumes and which Optuna's tools open."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any

from zoo.errors import ZooError
from zoo.support.cache import locked
from zoo.support.digests import digest_of
from zoo.support.files import cache_dir
from zoo.support.text import without_password

if TYPE_CHECKING:
    import optuna


@dataclass(frozen=True)
class Trial:
    settings: dict[str, Any]
    loss: float


def default_storage() -> str:
    from sqlalchemy import URL

    return str(URL.create("sqlite", database=str(cache_dir("studies") / "studies.db")))


@dataclass(frozen=True)
class StoredStudy:
    """Only finished trials are stored, so a run that is killed leaves nothing to mend."""

    url: str
    name: str
    space: Mapping[str, "optuna.distributions.BaseDistribution"]

    def trials(self) -> list[Trial]:
        with self._opened() as study:
            return _trials_of(study)

    def keep(self, trials: Sequence[Trial]) -> None:
        """Store those that it lacks. Another run may have stored the same ones meanwhile."""
        with self._opened() as study:
            known = len(_trials_of(study))
            for number, trial in enumerate(trials[known:], known):
                study.add_trial(as_optuna_trial(trial, self.space, number))

    @cached_property
    def _study(self) -> "optuna.Study":
        import optuna

        return optuna.create_study(storage=self.url, study_name=self.name, load_if_exists=True)

    @contextmanager
    def _opened(self) -> Iterator["optuna.Study"]:
        import optuna
        from optuna.exceptions import OptunaError
        from sqlalchemy.exc import SQLAlchemyError

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        failures = ImportError, KeyError, RuntimeError, ValueError, SQLAlchemyError, OptunaError
        # SQLite takes one writer, and parallel jobs would race to create its tables.
        with locked(cache_dir("locks") / digest_of(self.url)):
            try:
                yield self._study
            except failures as error:
                cause = str(error.__cause__ or error).strip().partition("\n")[0].rstrip(".")
                raise ZooError(
                    without_password(f"Cannot keep Optuna's studies at {self.url} ({cause}). ")
                    + "Set tuning.storage to a URL such as sqlite:///studies.db, or delete the "
                    "database if it is damaged."
                ) from error


def as_optuna_trial(
    trial: Trial, space: Mapping[str, "optuna.distributions.BaseDistribution"], number: int
) -> "optuna.trial.FrozenTrial":
    """The configured settings may lie outside the space, so an attribute holds them all."""
    import optuna

    bounds: Any = space
    inside = {
        name: value
        for name, value in trial.settings.items()
        if isinstance(value, int | float) and bounds[name].low <= value <= bounds[name].high
    }
    return optuna.trial.create_trial(
        params=inside,
        distributions={name: space[name] for name in inside},
        value=trial.loss,
        user_attrs={"zoo": {"number": number, "settings": trial.settings}},
    )


def _trials_of(study: "optuna.Study") -> list[Trial]:
    """List zoo's own trials in their order, up to any that the user has deleted."""
    own = {
        mark["number"]: Trial(mark["settings"], trial.value)
        for trial in study.get_trials(deepcopy=False)
        if (mark := trial.user_attrs.get("zoo")) and trial.value is not None
    }
    return [own[number] for number in takewhile(own.__contains__, count())]
