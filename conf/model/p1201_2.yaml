defaults:
  - /base/parametric@_here_
  - _self_

name: p1201_2
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: ITU-T P.1201.2"
  cite: [itu2012p12012, he2017bitstream]
_target_: zoo.models.parametric.P12012
