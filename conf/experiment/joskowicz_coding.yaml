# @package _global_
defaults:
  - override /dataset: avt

about:
  summary: "Joskowicz et al., Table II: the coding terms, on avt"
dataset:
  aligned_only: false  # these models read no reference
models: [g1070, raake_tv, mpqos, huynh_thu, ou, joskowicz_general]
variants:
  ries: {per: content_class}
  khan: {per: content_class}
mapping: none
