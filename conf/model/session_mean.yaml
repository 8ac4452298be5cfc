name: session_mean
about:
  inputs: a stream's segments
  source: "baseline: the plain mean of the segments' scores"
  developed_on: [live_nflx2]
  cite: [zoo, li2016vmaf]
_target_: zoo.models.SessionMean
target: ${target.name}
segment_model: null  # as for session
