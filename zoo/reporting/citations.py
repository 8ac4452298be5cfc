"""The BibTeX of the datasets and models that a run used."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from zoo.config import options
from zoo.support.files import PACKAGE
from zoo.table import Table
from zoo.table.pooled import members_of

BIBLIOGRAPHY = "zoo.bib"
REFERENCES = PACKAGE / "references.bib"
_ENTRY = re.compile(r"(?ms)^@\w+\{(.+?),$.*?^\}$")


def datasets_in(tables: Iterable[Table]) -> list[str]:
    return [
        name for table in tables for name in (*table.dataset_names, *members_of(table).unique())
    ]


def bibliography(datasets: Iterable[str], models: Mapping[str, Mapping[str, Any]]) -> str:
    """`models` are configs by name. Under `about.cite`, each has keys of `REFERENCES`, or whole
    entries. Comments say which entries belong to what, and what has none."""
    known = {found[1]: found[0] for found in _ENTRY.finditer(REFERENCES.read_text("utf-8"))}
    configs = options("dataset")
    used: list[tuple[str, Mapping[str, Any]]]
    used = [(f"dataset {name}", configs.get(name, {})) for name in dict.fromkeys(datasets)]
    used += [(f"model {name}", config) for name, config in _with_first_stages(models)]
    lines, entries = ["zoo itself: zoo"], {"zoo": known["zoo"]}
    for what, config in used:
        cited = config.get("about", {}).get("cite")
        keys = []
        for entry in [cited] if isinstance(cited, str) else cited or ():
            whole = re.match(r"\s*@\w+\s*\{\s*([^,\s]+)", str(entry))
            keys.append(key := whole[1] if whole else str(entry))
            if whole or key in known:
                entries[key] = entry.strip() if whole else known[key]
        listed = [key if key in entries else f"{key} (no such entry)" for key in keys]
        lines.append(f"{what}: {', '.join(listed) or 'no reference is known'}")
    # BibTeX has no comment mark: it would take an at sign anywhere for the start of an entry.
    comments = ["% " + " ".join(line.replace("@", "(at)").split()) for line in lines]
    return "\n\n".join(["\n".join(comments), *entries.values()]) + "\n"


def _with_first_stages(
    models: Mapping[str, Mapping[str, Any]],
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for name, config in models.items():
        yield name, config
        chosen = config.get("segment_model") or []
        for stage in chosen if isinstance(chosen, list | tuple) else [chosen]:
            stage_name = str(stage.get("name") if isinstance(stage, Mapping) else stage)
            yield stage_name, options("model").get(stage_name, {})
