# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "Zheng and Feng, section 5: their printed coefficients against refitted ones"
datasets: [etri_live, avt_vd]
models: [zheng_feng, p1203_mode3]
variants:
  zheng_feng_published: {model: zheng_feng, coefficients: published}
mapping: none
