"""A learner on columns of the user's choosing."""

from collections.abc import Sequence

from zoo.errors import ZooError
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel
from zoo.models.search import Range


class Regressor(LearnedModel):
    """`columns` holds names, or patterns such as `videval.*`. Each must match a column.

    The other arguments are those of `LearnedModel`, but nothing is selected unless asked for.
    """

    def __init__(
        self,
        *,
        columns: Sequence[str] = ("*",),
        target: str = "mos",
        learner: str = "forest",
        selection_threshold: float = 0,
        n_trees: int = 120,
        max_features: float = 0.33,
        min_samples_leaf: int = 1,
        learning_rate: float = 0.05,
        boosting_depth: int = 3,
        svr_c: float = 1.0,
        svr_epsilon: float = 0.1,
        svr_gamma: float = 1.0,
        seed: int = 0,
    ) -> None:
        self.columns = columns
        super().__init__(
            target=target,
            learner=learner,
            selection_threshold=selection_threshold,
            n_trees=n_trees,
            max_features=max_features,
            min_samples_leaf=min_samples_leaf,
            learning_rate=learning_rate,
            boosting_depth=boosting_depth,
            svr_c=svr_c,
            svr_epsilon=svr_epsilon,
            svr_gamma=svr_gamma,
            seed=seed,
        )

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
