defaults:
  - /base/parametric@_here_
  - _self_

name: p1204_3_core
about:
  inputs: metadata, bitstream
  source: "ITU-T P.1204.3, without its forest"
  cite: [itu2020p12043]
_target_: zoo.models.parametric.P12043Core
per: codec
