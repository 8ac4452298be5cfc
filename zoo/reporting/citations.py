"""The BibTeX of the datasets and models that a run used."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from zoo.config import about, choices
from zoo.support.files import PACKAGE

REFERENCES = PACKAGE / "references.bib"
_ENTRY = re.compile(r"(?ms)^@\w+\{(.+?),$.*?^\}$")


def bibliography(datasets: Iterable[str], models: Mapping[str, Mapping[str, Any]]) -> str:
    """`models` are configs by name. Under `about.cite`, each has keys of `REFERENCES`, or whole
    entries; a dataset has those of its published metrics under `about.cite_metrics`. Comments say
    which entries belong to what, and what has none."""
    known = {found[1]: found[0] for found in _ENTRY.finditer(REFERENCES.read_text("utf-8"))}
    used = [(f"dataset {name}", _about("dataset", name)) for name in dict.fromkeys(datasets)]
    published = {
        f"metric.{name}": keys
        for _, described in used
        for name, keys in described.get("cite_metrics", {}).items()
    }
    used += [(f"model {name}", each) for name, each in _described_models(models, published)]
    lines, entries = ["zoo itself: zoo"], {"zoo": known["zoo"]}
    for what, described in used:
        cited = described.get("cite")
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


def _described_models(
    models: Mapping[str, Mapping[str, Any]], published: Mapping[str, list[str]]
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each model and its first stages. One without references has those of the metric it reads."""
    for name, config in models.items():
        keys = next((k for column, k in published.items() if config.get("columns") == [column]), [])
        yield name, {"cite": keys, **config.get("about", {})}
        chosen = config.get("segment_model") or []
        for stage in chosen if isinstance(chosen, list | tuple) else [chosen]:
            stage_name = str(stage.get("name") if isinstance(stage, Mapping) else stage)
            yield stage_name, _about("model", stage_name)


def _about(group: str, name: str) -> Mapping[str, Any]:
    """Empty for a user's file or folder."""
    return about(group, name) if name in choices(group) else {}
