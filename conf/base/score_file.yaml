# For a score file. Each is found by itself where it can be; docs/score-files.md explains how.
scale: null  # [worst, best], such as [1, 5], [0, 100], or [100, 0] for DMOS
content_pattern: null  # a regular expression whose group finds the content in a stimulus's name
bitrate_unit: null  # bps, kbps or mbps
missing: []  # further values that stand for no rating, such as [-1]
decimal: null  # point or comma, for bitrates such as 1,500
sheet: null  # of a workbook; or a question's id in suJSON
encoding: null  # such as cp1250
size: null  # of raw .yuv videos, as WxH
pixel_format: null
columns:  # a column's name, or false for none
  stimulus: null
  content: null
  test: null
  mos: null
  ci95: null
  std: null
  n_ratings: null
  viewer: null  # with rating, for a row per rating
  rating: null
  viewers: null  # a list or pattern, for a column per viewer
  bitrate: null
  width: null
  height: null
  resolution: null
  fps: null
  codec: null
  duration: null
  device: null
  qp: null
  loss: null
  metrics: null  # a list or pattern
  video: null
  reference: null
  vmaf_log: null
