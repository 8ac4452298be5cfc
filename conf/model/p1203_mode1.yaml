defaults:
  - /base/parametric@_here_
  - _self_

name: p1203_mode1
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: ITU-T P.1203.1"
  developed_on: [p1203]
  cite: [itu2016p12031, he2017bitstream]
_target_: zoo.models.parametric.P1203Mode1
