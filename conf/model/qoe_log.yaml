name: qoe_log
about:
  inputs: a stream's bitrates and stalls
  source: "Mao et al. 2017"
  cite: [mao2017pensieve]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [qoe.log]
worst: null
best: null
