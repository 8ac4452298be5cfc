defaults:
  - /base/parametric@_here_
  - _self_

name: joskowicz_general
about:
  inputs: metadata, motion
  source: "Joskowicz et al. 2012: J"
_target_: zoo.models.parametric.JoskowiczGeneral
