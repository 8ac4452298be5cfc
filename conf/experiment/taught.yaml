# @package _global_
defaults:
  - override /dataset: taught

about:
  summary: "Models without a reference, on the ladder that is model-labelled by fusion and LPIPS"
models: [blind, sogaard, brisque_niqe, fusion_meta]
variants:
  blind_pixels: {model: blind, bitrate: false}
  # The published settings are slow on so many rows and columns.
  nofu_light: {model: nofu, n_trees: 40, max_features: 0.03, selection_threshold: 0}
  hyfu_light: {model: hyfu, n_trees: 40, max_features: 0.03, selection_threshold: 0}
