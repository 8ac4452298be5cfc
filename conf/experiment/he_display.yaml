# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "He et al., Table VI: uVES with and without its display terms"
  paper:
    mos:
      uves: PCC 0.888, RMSE 0.284
      uves_coding: PCC 0.816, RMSE 0.326
models: [uves, uves_coding]
mapping: none
