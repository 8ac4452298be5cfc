"""How often `zoo predict` finds a fault that is not there, and misses one that is.

    python experiments/findings.py FOLDER SEED CLIP...

It draws 320 sound files and 210 with a known fault from the natural CLIPs, into FOLDER, where they
are kept for the next run. They take about 5 GB.
"""

import json
import re
import sys
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from finding_cases import FAULTS, Case, draw, encoders_at_hand
from joblib import Parallel, delayed

import zoo
from zoo.video.options import Pairing

SOUND, OF_EACH_FAULT = 320, 30
OF_CODING = {"frames far worse than the rest"}
"""Penalties that say how a file was coded, and so are no finding."""
OF_THE_FILE = {"size-changes", "retimed-frames", "assumed-rate"}
"""Diagnostics that repeat what a file's headers state."""
REGIONS = {"region", "regions that differ"}
NAMING = {
    "offset": {"offset"},
    "drop": {"slip"},
    "freeze": {"freeze"},
    "crop": {"crop"},
    "overlay": REGIONS,
    "corruption": REGIONS,
    "loss": {"packet-loss", "packet loss", "damaged-frames", "freeze", "freezes", *REGIONS},
}


@dataclass
class Verdict:
    case: Case
    is_found: bool
    false: list
    """The findings that are not true of the file."""
    error: float
    """The MOS less that of the truly aligned pair."""
    cost: float
    """That error's size, and what the false findings' penalties took off."""
    of_coding: list


def judge(case):
    (score,) = zoo.score(case.video, case.reference, display="native", jobs=1)
    if score.mos is None:
        return Verdict(case, False, [score.error], np.nan, np.nan, [])
    named = {each.code for each in score.diagnostics} | {each.cause for each in score.penalties}
    expected = {name for name in ("offset", "slip") if case.expected.get(name)}
    true = {*NAMING.get(case.fault, ()), *expected, *case.allowed, *OF_CODING, *OF_THE_FILE}
    false, error = sorted(named - true), 0.0
    if case.aligned or named & {"offset", "slip", "crop", "retimed", "late-frames"}:
        error = score.mos - truly_aligned(case)
    cost = abs(error) + sum(each.mos for each in score.penalties if each.cause in false)
    return Verdict(case, is_found(case, score), false, error, cost, sorted(named & OF_CODING))


def truly_aligned(case):
    start, crop = case.expected.get("start", 0), case.expected.get("video_crop")
    pairing = Pairing(offset=0, auto_crop=False, start=start, video_crop=crop)
    reference = case.aligned or case.reference
    return zoo.score(case.video, reference, display="native", pairing=pairing, jobs=1)[0].mos


def is_found(case, score):
    """An offset or a drop must be right to the frame, and a freeze or a region in its place."""
    codes, expected = {each.code for each in score.diagnostics}, case.expected
    if case.fault == "loss":
        return "packet-loss" in codes
    if case.fault == "freeze":
        start, end = expected["freeze"]
        return any(e.kind == "freeze" and e.start < end and e.end > start for e in score.events)
    for kind in ("offset", "slip"):
        if sum(e.frames for e in score.events if e.kind == kind) != expected.get(kind, 0):
            return False
    if "box" in expected:
        masks = re.findall(r"--mask (\d+):(\d+):(\d+):(\d+)", " ".join(score.warnings))
        return any(overlaps(expected["box"], list(map(int, mask))) for mask in masks)
    return case.fault != "crop" or "crop" in codes


def overlaps(box, other):
    return all(
        box[axis + 2] < other[axis + 2] + other[axis]
        and other[axis + 2] < box[axis + 2] + box[axis]
        for axis in (0, 1)
    )


def cases_in(folder, seed, clips):
    if not (listing := folder / "cases.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        faults, encoders = [None] * SOUND + [*FAULTS] * OF_EACH_FAULT, encoders_at_hand()
        tasks = (delayed(draw)(folder, seed, *each, clips, encoders) for each in enumerate(faults))
        listing.write_text(json.dumps(list(map(asdict, Parallel(-1)(tasks))), indent=1))
    return [Case(**each) for each in json.loads(listing.read_text())]


def report(verdicts):
    for each in verdicts:
        if each.false or (each.case.fault and not each.is_found) or abs(each.error) > 0.1:
            state = "missed" if each.case.fault and not each.is_found else "found"
            print(f"{Path(each.case.video).name} ({each.case.words}):")
            print(f"  {state}; false: {each.false}; error {each.error:+.2f}, cost {each.cost:.2f}")
    rows = pd.DataFrame(
        {
            "kind": each.case.fault or "sound",
            "found": each.is_found and bool(each.case.fault),
            "false": bool(each.false),
            "error": abs(each.error),
            "cost": each.cost,
        }
        for each in verdicts
    )
    summary = rows.groupby("kind", sort=False).agg(
        files=("found", "size"),
        found=("found", "sum"),
        with_false_finding=("false", "sum"),
        mean_error=("error", "mean"),
        largest_error=("error", "max"),
        largest_cost=("cost", "max"),
    )
    print(summary.round(3).to_string())
    sound, faulty = rows[rows["kind"] == "sound"], rows[rows["kind"] != "sound"]
    print(f"False on {sound['false'].mean():.1%} of the sound; found {faulty['found'].mean():.1%}")
    coding = Counter(cause for each in verdicts if not each.case.fault for cause in each.of_coding)
    print(f"Penalties for coding on the sound files: {dict(coding)}")


if __name__ == "__main__":
    cases = cases_in(Path(sys.argv[1]).resolve(), int(sys.argv[2]), sys.argv[3:])
    report(Parallel(-1, prefer="threads")(map(delayed(judge), cases)))
