# @package _global_
defaults:
  - override /dataset: avt

about:
  summary: "Joskowicz et al., Table II: the coding terms, on avt"
  paper:
    mos:
      g1070: PCC 0.67
      raake_tv: PCC 0.61
      khan: PCC 0.76
      mpqos: PCC 0.61
      joskowicz_general: PCC 0.90
      ries: PCC 0.77
      huynh_thu: PCC 0.65
      ou: PCC 0.70
dataset:
  aligned_only: false  # these models read no reference
models: [g1070, raake_tv, mpqos, huynh_thu, ou, joskowicz_general]
variants:
  ries: {per: content_class}
  khan: {per: content_class}
mapping: none
