# For a score file. Each is found by itself where it can be; docs/datasets.md explains how.
scale: null  # [worst, best], such as [1, 5], [0, 100], or [100, 0] for DMOS
content_pattern: null  # a regular expression whose group finds the content in a stimulus's name
contents: null  # distinct, if no two stimuli share a source
bitrate_unit: null  # bps, kbps or mbps
missing: []  # further values that stand for an empty cell, such as [-1]
drop_unscored: false  # leave out stimuli without a score, rather than stop
header: null  # the columns' names for a file without them, such as [stimulus, _, mos]; _ skips one
transposed: null  # true if each stimulus has a column, and each quantity a row
decimal: null  # point or comma, for bitrates such as 1,500
sheet: null  # of a workbook; or a question's id in suJSON, a list in JSON, a variable in MATLAB or .npz
encoding: null  # such as cp1250
size: null  # of raw .yuv videos, as WxH
pixel_format: null
# How the stimuli were viewed, wherever no column says
device: null  # such as tv, pc or mobile
transfer: null  # pq, hlg or sdr
display_width: null  # the screen's pixels
display_height: null
screen_inches: null
distance_heights: null  # in picture heights
columns:  # a column's name, or false for none
  stimulus: null  # or a list of columns that name it together
  content: null  # or a list, too
  test: null
  mos: null
  ci95: null
  std: null
  n_ratings: null
  viewer: null  # with rating, for a row per rating
  rating: null
  viewers: null  # a list or pattern, for a column per viewer
  winner: null  # with loser, for paired comparisons
  loser: null
  bitrate: null
  width: null
  height: null
  resolution: null
  fps: null
  codec: null
  transfer: null
  duration: null
  device: null
  display: null  # as WxH
  display_width: null
  display_height: null
  screen_inches: null
  distance_heights: null
  qp: null
  loss: null
  metrics: null  # a list or pattern: these are the only metrics
  keep: null  # a list or pattern: these are metrics too, whatever they look like
  ignore: null  # a list or pattern: these are not read
  video: null
  reference: null
  vmaf_log: null
