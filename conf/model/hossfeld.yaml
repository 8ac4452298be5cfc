defaults:
  - /base/parametric@_here_
  - _self_

name: hossfeld
about:
  inputs: stalls
  source: "Hoßfeld et al. 2013"
  cite: [hossfeld2013youtube]
_target_: zoo.models.parametric.Hossfeld
