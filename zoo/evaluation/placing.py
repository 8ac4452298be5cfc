"""An order of models that no meeting between two of them contradicts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import groupby

from zoo.errors import some

Pair = tuple[str, str]


@dataclass(frozen=True)
class Meetings:
    datasets: Mapping[str, frozenset[int]]
    """Where each model ran."""
    wins: Collection[Pair]
    """The first was better than the second where both ran, by the test of that pair alone."""
    covers: Collection[Pair]
    """The first ran on all the second's datasets, and was no worse there."""

    def met(self, model: str, other: str) -> bool:
        return not self.datasets[model].isdisjoint(self.datasets[other])


def place(losses: Mapping[str, float], meetings: Meetings) -> tuple[list[str], dict[str, str]]:
    """The models from best to worst, and the reason for each that cannot be placed.

    Those with most datasets, and then most rivals, are placed first. Each goes as near to where
    its loss would put it as its meetings with them allow.
    """
    evidence = {
        model: (len(own), sum(meetings.met(model, other) for other in losses))
        for model, own in meetings.datasets.items()
    }
    queue = sorted(sorted(losses, key=losses.__getitem__), key=evidence.__getitem__, reverse=True)
    order: list[str] = []
    reasons: dict[str, str] = {}
    for _, level in groupby(queue, evidence.get):
        equals = list(level)
        reasons |= _never_met(equals, order, meetings)
        # Of two strangers with the same evidence, neither has the better claim to a rank.
        equals = [model for model in equals if model not in reasons]
        reasons |= _never_met(equals, equals, meetings)
        for model in [model for model in equals if model not in reasons]:
            if reason := _insert(model, order, losses, meetings):
                reasons[model] = reason
    if len(order) == 1 and reasons:
        return [], reasons | {order[0]: "None of its rivals can be placed."}
    return order, reasons


def _never_met(models: list[str], others: list[str], meetings: Meetings) -> dict[str, str]:
    strangers = {model: [o for o in others if not meetings.met(model, o)] for model in models}
    return {model: f"It never met {some(own, 3)}." for model, own in strangers.items() if own}


def _insert(
    model: str, order: list[str], losses: Mapping[str, float], meetings: Meetings
) -> str | None:
    """Or return why there is no place for it."""
    ahead = [
        index
        for index, other in enumerate(order)
        if (other, model) in meetings.wins or (other, model) in meetings.covers
    ]
    behind = [index for index, other in enumerate(order) if (model, other) in meetings.wins]
    highest, lowest = max(ahead, default=-1) + 1, min(behind, default=len(order))
    if highest > lowest:
        return f"It beat {order[lowest]}, but not {order[highest - 1]}, which stands no higher."
    by_loss = sum(losses[other] <= losses[model] for other in order)
    order.insert(min(max(by_loss, highest), lowest), model)
    return None
