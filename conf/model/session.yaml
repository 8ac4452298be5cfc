name: session
about:
  inputs: a stream's segments and stalls
  source: "ours"
  developed_on: [sqoe1, sqoe2, live_nflx2, p1203, pnats_long]
  cite: [zoo, li2016vmaf]
_target_: zoo.models.Session
target: ${target.name}
segment_model: null  # fusion where there is a VMAF, else fusion_meta; or any model's name or folder
