# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "He et al., Table VI: uVES with and without its display terms"
models: [uves, uves_coding]
mapping: none
