name: lpips
about:
  inputs: pixels, reference
  source: "baseline: LPIPS on SqueezeNet (Zhang et al. 2018)"
  cite: [zhang2018lpips]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.lpips, lpips.score.mean]
worst: 0.4
best: 0
