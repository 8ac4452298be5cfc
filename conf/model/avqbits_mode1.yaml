defaults:
  - /base/parametric@_here_
  - _self_

name: avqbits_mode1
about:
  inputs: metadata, bitstream
  source: "Rao et al. 2022"
  cite: [rao2022avqbits]
_target_: zoo.models.parametric.AvqbitsMode1
per: codec
