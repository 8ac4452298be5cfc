defaults:
  - /base/dataset@_here_
  - /base/score_file@_here_
  - /base/ratings@_here_
  - /base/videos@_here_
  - _self_

name: csv
about:
  summary: "Your own test: CSV, XLSX, JSON, MATLAB, NumPy or a sureal dataset file"
_target_: zoo.adapters.csv.Csv
path: null  # the score file
log: null  # for streams: a player's log of the scored sessions, or a folder of logs
