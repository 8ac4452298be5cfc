"""What the stages of `dvc.yaml` run besides the commands."""
