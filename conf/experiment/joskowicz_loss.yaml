# @package _global_
defaults:
  - override /dataset: inrs
  - override /protocol: kfold

about:
  summary: "Joskowicz et al., Table IV: the loss terms against viewers' scores, on inrs"
  paper:
    mos:
      g1070: PCC 0.70
      raake_tv: PCC 0.48
      khan: PCC 0.24
models: [g1070, you, raake_tv, raake_visibility, khan, khan_burst, joskowicz_g1070]
mapping: none
