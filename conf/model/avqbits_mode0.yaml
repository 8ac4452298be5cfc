defaults:
  - /base/parametric@_here_
  - _self_

name: avqbits_mode0
about:
  inputs: metadata
  source: "Rao et al. 2022"
  cite: [rao2022avqbits]
_target_: zoo.models.parametric.AvqbitsMode0
per: codec
