defaults:
  - /base/dataset@_here_
  - _self_

name: pool
about:
  summary: "Several datasets, tables and score files as one, with their tests kept apart"
_target_: zoo.adapters.pool.Pool
members: []  # such as [avt_vd, my.csv, {dataset: avt, aligned_only: true}]
mix: [metric]  # groups that stay, with a warning, although the members computed them differently
