name: xpsnr
about:
  inputs: pixels, reference
  source: "baseline: XPSNR of the luma"
  cite: [helmrich2020xpsnr]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.xpsnr, vmaf.xpsnr.mean]
worst: 20
best: 45
