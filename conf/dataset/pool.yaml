defaults:
  - /base/dataset@_here_
  - _self_

name: pool
about:
  summary: "Several datasets, tables and score files as one, with their tests kept apart"
_target_: zoo.adapters.pool.Pool
members: []  # such as [avt_vd, my.csv, {dataset: live, subset: h264}]
mix: []  # groups that mean the same, although the members computed them differently
