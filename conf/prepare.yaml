defaults:
  - dataset: demo
  - engine: local
  - quiet_hydra
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

jobs: -1  # cores to use; -1 is all
output: null  # a Parquet file; the table is kept in the cache in any case

hydra:
  help:
    header: "zoo prepare: turn a dataset into a feature table."
