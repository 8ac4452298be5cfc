# @package _global_
defaults:
  - override /dataset: ladder
  - override /protocol: leave_two_contents_out

about:
  summary: "The same on a ladder over dataset.sources, with proxy scores"
dataset:
  codecs: [h264, mpeg2]
  bitrates_kbps: [96, 256, 640, 1600]
  source_height: 288
  seconds: 2
  gop: 15
  features: [codec]
models: [psnr, ssim, ms_ssim]
variants:
  F1_F2_F3: {model: sogaard, features: F1}
  F4_F5: {model: sogaard, features: F4}
  F6_F7: {model: sogaard, features: F6}
  F8_F9: {model: sogaard, features: F8}
  F10_F11: {model: sogaard, features: F10}
  F6_F7_published: {model: sogaard, features: F6, analysis: published}
  F8_F9_published: {model: sogaard, features: F8, analysis: published}
  F10_F11_published: {model: sogaard, features: F10, analysis: published}
split_by: meta.codec
mapping: none
