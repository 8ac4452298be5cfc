"""A learner on columns of the user's choosing."""

from collections.abc import Sequence
from dataclasses import dataclass

from zoo.errors import ZooError
from zoo.models.base import Range
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel


@dataclass(kw_only=True, eq=False, repr=False)
class Regressor(LearnedModel):
    """`columns` holds names, or patterns such as `videval.*`. Each must match a column.

    The other arguments are those of `LearnedModel`, but nothing is selected unless asked for.
    """

    columns: Sequence[str] = ("*",)
    selection_threshold: float = 0

    def inputs(self) -> tuple[Input, ...]:
        return tuple(Input(name, (name,), need=f"columns like {name}") for name in self.columns)

    def search_space(self) -> dict[str, Range]:
        space = super().search_space()
        if self.selection_threshold == 0:
            del space["selection_threshold"]
        return space

    def check_settings(self) -> None:
        super().check_settings()
        if isinstance(self.columns, str) or not self.columns:
            raise ZooError("model.columns must be a list, such as [metric.*,meta.bitrate_kbps].")
        for name in self.columns:
            if not isinstance(name, str) or not ("." in name or name.startswith("*")):
                raise ZooError(
                    f"'{name}' in model.columns names no feature. Write metric.{name} for a column "
                    f"of your file, or {name}.* for a group."
                )
