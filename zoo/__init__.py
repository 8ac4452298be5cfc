"""A benchmark harness and model zoo for video quality."""

from importlib import import_module
from typing import TYPE_CHECKING

from zoo.support import moved
from zoo.support.version import __version__ as __version__

if TYPE_CHECKING:
    from zoo.config import load_table, make_model
    from zoo.evaluation import evaluate
    from zoo.models import load_model
    from zoo.prediction.compare.comparing import compare_encodes
    from zoo.prediction.scoring import score
    from zoo.ranking.leaderboard import rank
    from zoo.support.plugins import use_plugin

__all__ = [
    "compare_encodes",
    "evaluate",
    "load_model",
    "load_table",
    "make_model",
    "rank",
    "score",
    "use_plugin",
]

_HOMES = {
    "compare_encodes": "prediction.compare.comparing",
    "evaluate": "evaluation",
    "load_model": "models",
    "load_table": "config",
    "make_model": "config",
    "rank": "ranking.leaderboard",
    "score": "prediction.scoring",
    "use_plugin": "support.plugins",
}

moved.keep_importable()


def __getattr__(name: str) -> object:
    """On first use, so that `--help` need not wait for scikit-learn."""
    if name in _HOMES:
        return getattr(import_module(f"zoo.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'zoo' has no attribute {name!r}")
