"""The table of all jobs with which a multirun ends."""

import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoo.errors import Unsupported
from zoo.support.console import say
from zoo.support.files import cache_root, remove, write_json

SUMMARY = "multirun.csv"
_NOT_PRINTED = ["output", "reason"]


@dataclass(frozen=True)
class Sweep:
    """Each job leaves a note in the cache, since a launcher may run it in another process."""

    notes: Path = field(default_factory=lambda: cache_root() / "sweeps" / uuid.uuid4().hex)

    def run(self, job: Callable[[], Path | None]) -> None:
        """Run a job, which returns its output folder. One that cannot be fed is skipped."""
        from hydra.core.hydra_config import HydraConfig

        from zoo.reporting.headline import headline

        hydra = HydraConfig.get()
        overrides = dict(each.partition("=")[::2] for each in hydra.overrides.task)
        outcome: dict[str, Any] = {"status": "failed"}
        try:
            folder = job()
            outcome = {"status": "ok", **(headline(folder) if folder else {}), "output": folder}
        except Exception as error:
            outcome["reason"] = " ".join(str(error).split())
            if not isinstance(error, Unsupported):
                raise
            outcome["status"] = "skipped"
            say(f"Skipped job {hydra.job.num}", error)
        finally:
            outcome["output"] = str(outcome.get("output") or "")
            note = {"overrides": overrides, "outcome": outcome, "sweep_folder": hydra.sweep.dir}
            write_json(self.notes / f"{hydra.job.num}.json", note)

    def summarise(self) -> None:
        """Print the table, and write it beside the jobs' folders."""
        notes = {
            int(file.stem): json.loads(file.read_bytes()) for file in self.notes.glob("*.json")
        }
        if not notes:
            return
        remove(self.notes)
        import pandas as pd

        from zoo.reporting.folder import drafted
        from zoo.reporting.spreadsheet import write_csv
        from zoo.reporting.terminal import print_table

        jobs = pd.DataFrame.from_dict(notes, orient="index").sort_index()
        overrides, outcomes = (
            pd.DataFrame(list(jobs[part]), jobs.index, dtype=object)
            for part in ("overrides", "outcome")
        )
        swept = overrides.loc[:, (overrides.nunique() > 1) & (overrides.columns != "output")]
        told = [name for name in outcomes.columns if name not in (*swept, *_NOT_PRINTED)]
        rows = swept.join(outcomes.reindex(columns=[*told, *_NOT_PRINTED]))
        rows = rows.reset_index(names="job").convert_dtypes()
        shown = rows.iloc[:, : -len(_NOT_PRINTED)]
        cells = shown.astype(object).where(shown.notna(), None).itertuples(index=False)
        print_table(list(shown.columns), cells, numbers_from=None)
        parents = {Path(output).parent for output in outcomes["output"] if output}
        folder = parents.pop() if len(parents) == 1 else Path(jobs["sweep_folder"].iloc[0])
        with drafted(folder, [SUMMARY]) as draft:
            write_csv(rows, draft / SUMMARY)
        print(f"Wrote {folder / SUMMARY}")
