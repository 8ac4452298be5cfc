name: psnr_hvs
about:
  inputs: pixels, reference
  source: "baseline: PSNR-HVS"
  cite: [egiazarian2006psnrhvs]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.psnr_hvs, vmaf.psnr_hvs.mean]
worst: 20
best: 50
