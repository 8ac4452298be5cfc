"""A saved model in MLflow's layout.

`mlflow.pyfunc.save_model` would write the same, after a second spent on scanning packages.
"""

import json
import platform
import shutil
from functools import cache
from importlib import metadata
from pathlib import Path

import yaml

from zoo.support.version import __version__


def write_mlflow_model(saved: Path, folder: Path, run_id: str) -> None:
    python, needs = platform.python_version(), list(_requirements())
    flavor = {
        "loader_module": "zoo.reporting.pyfunc",
        "data": "data",
        "python_version": python,
        "env": {"conda": "conda.yaml", "virtualenv": "python_env.yaml"},
    }
    files = {
        "MLmodel": {
            "run_id": run_id,
            "artifact_path": "model",
            "mlflow_version": metadata.version("mlflow"),
            "flavors": {"python_function": flavor},
        },
        "python_env.yaml": {
            "python": python,
            "build_dependencies": ["pip", "setuptools", "wheel"],
            "dependencies": ["-r requirements.txt"],
        },
        "conda.yaml": {
            "name": "zoo",
            "channels": ["conda-forge"],
            "dependencies": [f"python={python}", "pip", {"pip": needs}],
        },
    }
    shutil.copytree(saved, folder / "data")
    (folder / "requirements.txt").write_text("\n".join(needs) + "\n", "utf-8")
    for name, content in files.items():
        (folder / name).write_text(yaml.safe_dump(content), "utf-8")


@cache
def _requirements() -> tuple[str, ...]:
    pinned = (f"{name}=={metadata.version(name)}" for name in ("mlflow", "scikit-learn"))
    return *pinned, _this_zoo()


def _this_zoo() -> str:
    """Where it was installed from, since a public index may have a stranger's `zoo`."""
    try:
        record = metadata.distribution("zoo").read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        record = None
    if record is None:
        return f"# Install zoo {__version__} yourself."
    origin = json.loads(record)
    if checkout := origin.get("vcs_info"):
        return f"zoo @ {checkout['vcs']}+{origin['url']}@{checkout['commit_id']}"
    return f"zoo @ {origin['url']}"
