defaults:
  - dataset: demo
  - model: hyfr
  - target: mos
  - protocol: content_kfold
  - tuning: none
  - quiet_hydra
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

mapping: auto  # per test, a monotone cubic, or a line under 20 stimuli; or none, linear, cubic, logistic
ablate: false  # also fit without each group of features, to see what a model relies on
intervals: false  # measure the coverage of the 90 % interval, calibrated inside each fold
seed: 0
jobs: -1  # cores to use; -1 is all
table: null  # a file from zoo prepare, used in place of the dataset
output: null  # by default a new folder in outputs/

mlflow:
  enabled: true
  experiment: null  # by default the dataset's name

hydra:
  help:
    header: "zoo train: cross-validate a model on a dataset, refit it on all rows and save it."
