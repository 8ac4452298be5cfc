name: cambi
about:
  inputs: pixels, reference
  source: "baseline: CAMBI, which measures banding alone"
  cite: [tandon2021cambi]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.cambi, vmaf.cambi.mean]
worst: 24
best: 0
