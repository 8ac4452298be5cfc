# @package _global_
defaults:
  - override /dataset: avt

about:
  summary: "Göring et al., Tables 2 to 5: classes, MOS and distributions on avt"
dataset:
  drop_unreliable: true
targets: [mos, class, distribution]
models: [nofu, hyfu, fume, hyfr, vmaf, adm2, ssim, ms_ssim, psnr]
