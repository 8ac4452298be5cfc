name: ms_ssim
about:
  inputs: pixels, reference
  source: "baseline: multi-scale SSIM"
  cite: [wang2003msssim]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.ms_ssim, vmaf.ms_ssim.mean]
worst: 0.7
best: 1.0
