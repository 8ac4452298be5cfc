name: metric
about:
  inputs: a metric's scores
  source: "baseline: any column, as in model.columns=[metric.mine]"
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.score]
worst: null  # without its two ends, its direction is found from the scores
best: null
