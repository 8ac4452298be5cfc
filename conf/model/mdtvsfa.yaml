name: mdtvsfa
about:
  inputs: pixels
  source: "baseline: MDTVSFA (Li et al. 2021), for a camera's faults; an extra"
  cite: [li2021mdtvsfa]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.mdtvsfa, mdtvsfa.score.mean]
worst: 1
best: 5
trained_on: [konvid]
