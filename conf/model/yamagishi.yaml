defaults:
  - /base/parametric@_here_
  - _self_

name: yamagishi
about:
  inputs: metadata
  source: "He et al. 2017: Yamagishi"
_target_: zoo.models.parametric.Yamagishi
