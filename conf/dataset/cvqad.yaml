defaults:
  - /base/dataset@_here_
  - _self_

name: cvqad
about:
  summary: "CVQAD: 1,022 encodes in five standards, compared in pairs, with 67 metrics"
  cite: [antsiferova2022cvqad]
  cite_metrics:
    brisque: [mittal2012brisque]
    niqe: [mittal2013niqe]
    y_niqe: [mittal2013niqe]
    lpips_alexnet: [zhang2018lpips]
    lpips_vgg: [zhang2018lpips]
    musiq: [ke2021musiq]
    videval: [tu2021ugc]
    yuv_ssim: [wang2004ssim]
    yuv_vmaf_v061: [li2016vmaf]
    yuv_vmaf_neg: [li2020vmafneg]
_target_: zoo.adapters.cvqad.Cvqad
