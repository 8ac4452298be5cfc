# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "He et al., Tables IV and V: P.1203.1's published coefficients against refitted ones"
  paper:
    mos:
      p1203_mode3: PCC 0.890, RMSE 0.251
      p1203_mode3_published: PCC 0.854, RMSE 0.396
datasets: [etri_live, p1203]
models: [p1203_mode1, p1203_mode3]
variants:
  p1203_mode1_published: {model: p1203_mode1, coefficients: published}
  p1203_mode3_published: {model: p1203_mode3, coefficients: published}
mapping: none
