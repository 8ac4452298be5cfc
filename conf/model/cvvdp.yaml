name: cvvdp
about:
  inputs: pixels, reference
  source: "baseline: ColorVideoVDP (Mantiuk et al. 2024); an extra"
  cite: [mantiuk2024cvvdp]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.cvvdp, cvvdp.score.mean]
worst: 6
best: 10
