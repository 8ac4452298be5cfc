defaults:
  - dataset: demo
  - target: mos
  - protocol: content_kfold
  - tuning: none
  - engine: local
  - quiet_hydra
  - _self_
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

models: all  # or a list, such as [hyfr, vmaf]; also shipped, or a saved model's folder
variants: {}  # further entries, as in +variants.g1070_by_codec={model:g1070,per:codec}
datasets: null  # several, such as [avt, my.csv]; the one that dataset= names keeps its settings
targets: null  # several, such as [mos, class]
split_by: null  # also rank within each value of a column, such as meta.codec
tracks: {}  # each one's datasets, as in +tracks.metadata=[avt,nflx]; by default zoo chooses them
latex_columns: null  # such as [pcc, srocc, kendall, rmse_star, krasula, significance]
plots: png  # the format of each model's plot: png, pdf, svg, or null for none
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
  each_model: true  # false logs only the boards, without a child run for each model

hydra:
  help:
    header: "zoo leaderboard: rank every model that a dataset can feed, on the same folds."
