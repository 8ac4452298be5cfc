name: adm2
about:
  inputs: pixels, reference
  source: "baseline: VMAF's detail-loss metric"
  cite: [li2011dlm]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.adm2, vmaf.adm2.mean]
worst: 0.5
best: 1.0
