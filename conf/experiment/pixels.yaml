# @package _global_
about:
  summary: "Models that go from pixels to a score, on the four datasets whose pixels zoo has"
datasets:
  - avt_stills
  - toyama
  - live_stills
  - &calls {dataset: inrs, videos: true, features: [scan, look, vmaf]}
protocol:
  allow_one_content: true
models:
  [nofu, hyfu, fume, hyfr, sogaard, brisque_niqe,
   vmaf, vmaf_neg, adm2, psnr, ssim, ms_ssim, xpsnr, psnr_hvs, lpips]
variants:
  # The shipped models have seen all four, so each dataset meets ones that were trained without it.
  fusion:
    train_on: [avt, avt_vd, nflx, live, avt_stills, toyama, live_stills, *calls]
  blind:
    train_on: [{dataset: taught, features: [look]}, avt_stills, toyama, live_stills, *calls]
