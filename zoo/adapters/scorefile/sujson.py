"""suJSON, as a sheet with a row per rating."""

from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.sheet import Refusal, Sheet, override
from zoo.adapters.stimuli import Scale
from zoo.errors import ZooError, some


def sujson_sheet(path: Path, test: dict[str, Any], question: str | None) -> Sheet:
    try:
        return _as_sheet(path, test, question)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ZooError(
            f"{path} is not suJSON, or refers to an entry that it lacks ({error}). It needs the "
            "lists pvs and scores."
        ) from error


def _as_sheet(path: Path, test: dict[str, Any], question: str | None) -> Sheet:
    def by_id(kind: str) -> dict[Any, dict[str, Any]]:
        return {entry["id"]: entry for entry in test.get(kind) or []}

    if not test["scores"]:
        raise Refusal(f"{path} has no scores", "Export it again")
    stimuli, sources = by_id("pvs"), by_id("src")
    asked = list(dict.fromkeys(str(score.get("question_id")) for score in test["scores"]))
    if str(question) not in asked and (question is not None or len(asked) != 1):
        raise Refusal(
            f"{path} has the questions {some(asked)}",
            "Keep the scores of one",
            f"one, as in {override('sheet', asked[0])}",
        )
    question = asked[0] if question is None else str(question)
    viewers = {
        score_id: trial["subject_id"]
        for trial in test.get("trials") or []
        for score_id in (
            trial["score_id"] if isinstance(trial["score_id"], list) else [trial["score_id"]]
        )
    }
    rows, numbers = [], []
    for score in test["scores"]:
        if str(score.get("question_id")) == question:
            pvs = stimuli[score["pvs_id"]]
            name = pvs.get("file_name") or pvs.get("path") or pvs.get("name") or pvs["id"]
            content = sources.get(pvs.get("src_id"), {}).get("name", pvs.get("src_id"))
            row = name, content, viewers.get(score["id"]), score["score"]
            rows.append(["" if value is None else str(value) for value in row])
            numbers.append(score["id"])
    cells = pd.DataFrame(rows, numbers, ["stimulus", "content", "viewer", "rating"], str)
    sheet = Sheet(path, cells.loc[:, (cells != "").any()], row_word="score")
    if cells.index.has_duplicates:
        raise ZooError(
            f"{path} gives two scores the id {some(cells.index[cells.index.duplicated()])}. "
            "Number them apart."
        )
    if unrated := set(stimuli) - {score["pvs_id"] for score in test["scores"]}:
        sheet.warn("unscored", f"{path.name} has no scores for pvs {some(sorted(unrated))}.")
        sheet.left_out["that have no score"] = len(unrated)
    scale_ids = {str(key): entry.get("scale_id") for key, entry in by_id("questions").items()}
    if ends := by_id("scales").get(scale_ids.get(question), {}).get("range"):
        sheet.scale = Scale(float(ends["min"]), float(ends["max"]))
    return sheet
