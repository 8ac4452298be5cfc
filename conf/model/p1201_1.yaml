defaults:
  - /base/parametric@_here_
  - _self_

name: p1201_1
about:
  inputs: metadata
  source: "He et al. 2017: ITU-T P.1201.1"
  cite: [itu2012p12011, he2017bitstream]
_target_: zoo.models.parametric.P12011
