defaults:
  - /base/parametric@_here_
  - _self_

name: takagi
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: Takagi"
_target_: zoo.models.parametric.Takagi
