defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - /base/videos@_here_
  - _self_

name: avt
about:
  summary: "AVT-VQDB-UHD-1: the 654 aligned of 756 encodes up to 2160p, rated in four tests"
  cite: [rao2019avt]
_target_: zoo.adapters.avt.Avt
aligned_only: null  # by default, 102 stimuli with misaligned references are left out; false keeps all
drop_unreliable: false  # leave out only water_netflix in test 1, as Göring et al. do
videos: null  # the folder of the dataset's videos, for the paper's whole feature set
only_with_videos: false
features: [hyfr, nofu, bitstream]
