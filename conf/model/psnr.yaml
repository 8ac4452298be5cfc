name: psnr
about:
  inputs: pixels, reference
  source: "baseline: luma PSNR"
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.psnr, vmaf.psnr.mean, img_fr.psnr.mean]
worst: 20
best: 50
