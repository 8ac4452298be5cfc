# @package _global_
defaults:
  - override /dataset: live
  - override /protocol: cross_dataset

about:
  summary: "Søgaard et al., VI-E: trained on dataset=, tested on the table protocol.test="
dataset:
  subset: h264
protocol:
  test: lisbon.parquet  # zoo prepare dataset=lisbon dataset.path=… dataset.subset=h264 output=lisbon.parquet
models: [sogaard]
variants:
  sogaard_published: {model: sogaard, analysis: published}
mapping: none
