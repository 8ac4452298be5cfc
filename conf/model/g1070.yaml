defaults:
  - /base/parametric@_here_
  - _self_

name: g1070
about:
  inputs: metadata
  source: "He et al. 2017: ITU-T G.1070"
  cite: [itu2012g1070, he2017bitstream]
_target_: zoo.models.parametric.G1070
