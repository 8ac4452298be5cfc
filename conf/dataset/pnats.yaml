defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - _self_

name: pnats
about:
  summary: "AVT-PNATS-UHD-1: 764 encodes up to 2160p, rated by viewers in four tests"
  cite: [goering2021pixel]
_target_: zoo.adapters.pnats.Pnats
