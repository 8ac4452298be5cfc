defaults:
  - /base/parametric@_here_
  - _self_

name: yamagishi
about:
  inputs: metadata
  source: "He et al. 2017: Yamagishi"
  cite: [yamagishi2009hybrid, he2017bitstream]
_target_: zoo.models.parametric.Yamagishi
