# @package _global_
defaults:
  - override /dataset: avt

about:
  summary: "Göring et al., Tables 2 to 5: classes, MOS and distributions on avt"
  paper:
    mos:
      hyfr: PCC 0.922, RMSE 0.421
      hyfu: PCC 0.910, RMSE 0.450
      fume: PCC 0.835, RMSE 0.597
      nofu: PCC 0.701, RMSE 0.774
      vmaf: PCC 0.816
      adm2: PCC 0.792
      ms_ssim: PCC 0.785
      ssim: PCC 0.765
      psnr: PCC 0.731, RMSE 0.741
    class:
      hyfr: MCC 0.41
      hyfu: MCC 0.36
      fume: MCC 0.37
      nofu: MCC 0.21
    distribution:
      hyfr: PCC 0.78, 0.76, 0.62, 0.75, 0.86
      hyfu: PCC 0.64, 0.75, 0.50, 0.76, 0.77
      fume: PCC 0.72, 0.64, 0.55, 0.59, 0.81
      nofu: PCC 0.49, 0.49, 0.33, 0.44, 0.69
dataset:
  drop_unreliable: true
targets: [mos, class, distribution]
models: [nofu, hyfu, fume, hyfr, vmaf, adm2, ssim, ms_ssim, psnr]
mapping: linear
