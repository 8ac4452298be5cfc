name: ssim
about:
  inputs: pixels, reference
  source: "baseline: SSIM"
  cite: [wang2004ssim]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.ssim, vmaf.ssim.mean, img_fr.ssim.mean]
worst: 0.7
best: 1.0
