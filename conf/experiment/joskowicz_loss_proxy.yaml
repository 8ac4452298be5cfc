# @package _global_
defaults:
  - override /dataset: demo

about:
  summary: "Joskowicz et al., Table III: the loss terms, on generated sources with proxy scores"
  paper:
    mos:
      g1070: PCC 0.82
      raake_tv: PCC 0.69
      khan: PCC 0.63
dataset:
  frames: 48
  codecs: [h264]
  bitrates_kbps: [300, 600, 1200]
  heights: [216]
  frame_rates: [30]
  gop: 16
  loss_percents: [0, 1, 3, 8]
  burst_lengths: [1, 3]
  per_source: 14
  features: [bitstream]
models: [g1070, you, raake_tv, raake_visibility, khan, khan_burst, joskowicz_g1070]
mapping: none
