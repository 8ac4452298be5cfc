"""A learner on columns of the user's choosing."""

from collections.abc import Sequence
from dataclasses import dataclass

from zoo.models.base import Range
from zoo.models.inputs import Input, chosen_inputs
from zoo.models.learned import LearnedModel


@dataclass(kw_only=True, eq=False, repr=False)
class Regressor(LearnedModel):
    """`columns` holds names, or patterns such as `videval.*`. Each must match a column.

    The other arguments are those of `LearnedModel`, but nothing is selected unless asked for.
    """

    columns: Sequence[str] = ("*",)
    selection_threshold: float = 0

    def inputs(self) -> tuple[Input, ...]:
        return chosen_inputs(self.columns)

    def search_space(self) -> dict[str, Range]:
        space = super().search_space()
        if self.selection_threshold == 0:
            del space["selection_threshold"]
        return space

    def check_settings(self) -> None:
        super().check_settings()
        chosen_inputs(self.columns)
