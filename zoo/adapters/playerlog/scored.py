"""A player's log beside a score file, as a dataset."""

from dataclasses import replace
from pathlib import Path

from zoo.adapters.playerlog.log import read_logs
from zoo.adapters.stimuli import Stimuli
from zoo.errors import Diagnostic, ZooError, some

_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".xlsx")


def with_log(scored: Stimuli, log_path: str, drop_unscored: bool) -> Stimuli:
    """`log_path` is a file, or a folder of them, in which the score file may lie too."""
    place = Path(str(log_path)).expanduser()
    paths = [place]
    if place.is_dir():
        taken = [path.resolve() for path in scored.files]
        files = (path for path in sorted(place.iterdir()) if path.resolve() not in taken)
        if not (paths := [path for path in files if path.suffix.lower() in _SUFFIXES]):
            raise ZooError(f"{place} holds no logs. Set dataset.log to a CSV or JSON file.")
    log = read_logs(paths)
    logged, rows = log.sessions["stimulus"], scored.rows
    if len(unlogged := rows["stimulus"][~rows["stimulus"].isin(logged)]):
        raise ZooError(
            f"{place} has no session {some(unlogged.unique())}. Add its log, or give it the same "
            f"name in both files; the log's names are like {some(logged, 2)}."
        )
    is_scored, warnings = logged.isin(rows["stimulus"]), [*scored.warnings, *log.remarks]
    if not is_scored.all():
        problem = f"These sessions of {place} have no score: {some(logged[~is_scored])}."
        if not drop_unscored:
            raise ZooError(f"{problem} Add their scores, or set dataset.drop_unscored=true.")
        warnings.append(Diagnostic("unscored", f"{problem} They were left out."))
    viewing = rows[["stimulus"]].join(log.sessions.set_index("stimulus"), on="stimulus")
    stated = {c: rows[c].fillna(own) if c in rows else own for c, own in viewing.items()}
    segments = log.segments.rows.assign(stimulus=logged.to_numpy()[log.segments.stream])
    return replace(
        scored,
        rows=rows.assign(**{str(name): values for name, values in stated.items()}),
        segments=segments[is_scored.to_numpy()[log.segments.stream]],
        files=[*scored.files, place, *paths],
        warnings=warnings,
    )
