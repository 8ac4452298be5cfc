# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "He et al., Table III: their nine models, refitted, on etri_live and avt_vd"
datasets: [etri_live, avt_vd]
models: [g1070, p1201_1, p1201_2, p1203_mode3, yamagishi, ries, joskowicz, takagi, uves]
mapping: none
