# @package _global_
defaults:
  - override /dataset: taught

about:
  summary: "Models without a reference, on the ladder that is model-labelled by fusion"
models: [blind, nofu, hyfu, sogaard, brisque_niqe, fusion_meta]
variants:
  blind_pixels: {model: blind, bitrate: false}
