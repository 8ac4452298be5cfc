# What DVC's stage train runs. `dvc exp run train -S KEY=VALUE` tries another value.
dataset: demo  # any with a table in datasets/, your own among them
model: hyfr
target: mos
protocol: content_kfold
tuning: none
seed: 0
settings: {}  # any others of zoo train's, as in -S +settings.model.n_trees=50
plugins: []
