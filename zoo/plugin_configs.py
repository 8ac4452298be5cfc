"""Hydra's configs for the datasets and models of plug-ins."""

import inspect
import json
import re
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import yaml
from hydra.core.config_search_path import ConfigSearchPath
from hydra.plugins.search_path_plugin import SearchPathPlugin

from zoo.errors import ZooError
from zoo.support.cache import cached
from zoo.support.digests import digest_of
from zoo.support.files import cache_dir, config_dir
from zoo.support.plugins import plugin_classes, plugin_modules

_FROM_THE_RUN = {"target": "${target.name}", "seed": "${seed}"}


class PluginSearchPath(SearchPathPlugin):
    """A plug-in's own `conf` folder, and a config for each class that has none there."""

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for module in plugin_modules():
            own = Path(module.__file__ or "").with_name("conf")
            for folder in (own, _generated(module, own)):
                if folder.is_dir():
                    search_path.append("plug-in", f"file://{folder}")


def _generated(module: ModuleType, own: Path) -> Path:
    from zoo.adapters import Adapter
    from zoo.models import QualityModel

    written = " ".join(file.read_text("utf-8", "replace") for file in own.glob("*/*.yaml"))
    configs = {}
    for group, base in ("dataset", Adapter), ("model", QualityModel):
        for kind in plugin_classes(base, [module]):
            if not re.search(rf"_target_:.*\.{kind.__name__}\b", written):
                config = _config(kind, group)
                configs[f"{group}/{config['name']}.yaml"] = config
    for name, config in configs.items():
        if (config_dir() / name).exists():
            raise ZooError(f"zoo has a '{config['name']}' already. Rename {config['_target_']}.")

    def write(draft: Path) -> None:
        draft.mkdir()
        for name, config in configs.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")

    return cached(cache_dir("plugins") / digest_of(configs), write)


def _config(kind: type, group: str) -> dict[str, Any]:
    """`LogRate` is `log_rate`, and its settings are its constructor's arguments."""
    summary = inspect.cleandoc(vars(kind).get("__doc__") or "").partition("\n")[0]
    summary = "" if summary.startswith(f"{kind.__name__}(") else summary  # a dataclass's own
    source = f"the plug-in {kind.__module__}"
    config: dict[str, Any] = {
        "name": re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower(),
        "about": {"source": source} if group == "model" else {"summary": summary or source},
        "_target_": f"{kind.__module__}.{kind.__qualname__}",
    }
    for name, parameter in inspect.signature(kind).parameters.items():
        if group == "model" and name in _FROM_THE_RUN:
            config[name] = _FROM_THE_RUN[name]
        elif parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD:
            config[name] = "???"
        elif name not in ("name", "jobs"):
            with suppress(TypeError):  # a default that YAML cannot hold stays in the class
                config[name] = json.loads(json.dumps(parameter.default))
    return config
