"""What the commands share: errors as one line, common arguments, and Hydra."""

from zoo.cli.hydra_app import job_output, run_hydra
from zoo.cli.mistakes import AlreadyReported, plain_errors
from zoo.support.console import say

__all__ = [
    "AlreadyReported", "job_output", "plain_errors", "run_hydra", "say",
]  # fmt: skip
