defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - /base/videos@_here_
  - _self_

name: avt
about:
  summary: "AVT-VQDB-UHD-1: 756 encodes up to 2160p, rated by viewers in four tests"
  cite: [rao2019avt]
_target_: zoo.adapters.avt.Avt
drop_unreliable: false  # leave out water_netflix in test 1, as Göring et al. do
aligned_only: false  # leave out the 102 stimuli whose references were out of step
videos: null  # the folder of the dataset's videos, for the paper's whole feature set
only_with_videos: false
features: [hyfr, nofu, bitstream]
