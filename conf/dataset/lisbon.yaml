defaults:
  - /base/dataset@_here_
  - /base/score_file@_here_
  - /base/ratings@_here_
  - /base/videos@_here_
  - _self_

name: lisbon
about:
  summary: "Lisbon: CIF H.264 and MPEG-2 streams with a score table, from your own copy"
  cite: [brandao2010h264]
_target_: zoo.adapters.lisbon.Lisbon
path: null  # the folder of streams and references
scores: null  # the score table; by default the only one in the folder
# Both are searched in file names without their suffix, and need the group "content". A score
# goes to the stream of the same name, or else to the one for which pattern finds the same groups.
pattern: '^(?P<content>[A-Za-z]+)\D*(?P<condition>.*)'
reference_pattern: '(?i)^(?P<content>[a-z]+)([_-](cif|ref|reference|orig|original))*$'
subset: all  # or h264, mpeg2
size: 352x288
features: [hyfr, nofu, vmaf, bitstream, codec]
