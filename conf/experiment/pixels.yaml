# @package _global_
about:
  summary: "Models that go from pixels to a score, on the three datasets whose pixels zoo has"
datasets: [avt_stills, toyama, &calls {dataset: inrs, videos: true, features: [scan, look, vmaf]}]
protocol:
  allow_one_content: true
models:
  [nofu, hyfu, fume, hyfr, sogaard, brisque_niqe, fusion_shipped,
   vmaf, vmaf_neg, adm2, psnr, ssim, ms_ssim, xpsnr, psnr_hvs, lpips]
variants:
  # The shipped blind has seen all three, so each dataset meets one that was trained without it.
  blind:
    train_on:
      [{dataset: taught, features: [look]}, avt_stills, toyama, *calls]
