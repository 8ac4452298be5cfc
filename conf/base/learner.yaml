# Settings shared by the learned models. docs/models.md explains each.
target: ${target.name}
seed: ${seed}
learner: forest  # or svr, gradient_boosting, xgboost
selection_threshold: 1.0e-4
n_trees: 120
max_features: 0.33
min_samples_leaf: 1
learning_rate: 0.05
boosting_depth: 3
svr_c: 1.0
svr_epsilon: 0.1
svr_gamma: 1.0
