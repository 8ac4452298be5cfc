defaults:
  - /base/parametric@_here_
  - _self_

name: p1201_2_display
about:
  inputs: metadata, bitstream
  source: "Ours, after ITU-T P.1201.2"
  cite: [zoo, itu2012p12012]
_target_: zoo.models.parametric.P12012Display
