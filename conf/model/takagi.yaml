defaults:
  - /base/parametric@_here_
  - _self_

name: takagi
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: Takagi"
  cite: [takagi2013resolution, he2017bitstream]
_target_: zoo.models.parametric.Takagi
