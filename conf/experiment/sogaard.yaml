# @package _global_
defaults:
  - override /dataset: live
  - override /protocol: leave_two_contents_out

about:
  summary: "Søgaard et al., Tables II to IV: F1 to F11 on your copy of live, or of lisbon"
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
