defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: toyama
about:
  summary: "Toyama: 168 JPEG and JPEG 2000 stills, rebuilt from Kodak's pictures"
  cite: [sazzadtoyama]
_target_: zoo.adapters.toyama.Toyama
features: [scan, look, hyfr, nofu, codec, vmaf, vmaf_neg, xpsnr, psnr_hvs, lpips]
display: native
