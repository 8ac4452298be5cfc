name: ssimulacra2
about:
  inputs: pixels, reference
  source: "baseline: SSIMULACRA 2 (Sneyers 2022); an extra"
  cite: [sneyers2022ssimulacra]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.ssimulacra2, ssimulacra2.score.mean]
worst: 10
best: 90
