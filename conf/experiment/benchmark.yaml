# @package _global_
about:
  summary: "The whole zoo on sixteen downloadable SDR datasets with viewers' scores, in five tracks"
datasets:
  [avt, avt_vd, nflx, cvqad, live, etri_live, pnats, inrs,
   konvid, live_vqc, youtube_ugc, sqoe1, sqoe2, live_nflx2, p1203, pnats_long]
models: [all, fusion_shipped, fusion_bitrate_shipped, fusion_meta_shipped, session_shipped]
variants:
  # Our own models meet each dataset without having been trained on it or on its contents.
  fusion:
    train_on: [avt, avt_vd, nflx, live]
  fusion_bitrate:
    train_on: &five_points [avt, avt_vd]
  fusion_meta:
    train_on: *five_points
  session:
    train_on: [sqoe1, sqoe2, live_nflx2, p1203, pnats_long]
  videval:
    model: regressor
    learner: svr
    columns: [videval.*]
    about: {inputs: pixels, developed_on: [konvid, live_vqc, youtube_ugc], cite: [tu2021ugc]}
tracks:
  full_reference: [avt, avt_vd, live]  # nflx publishes no PSNR or SSIM, and cvqad no parts of VMAF
  no_reference: [konvid, live_vqc, youtube_ugc]
  bitstream: [avt_vd, etri_live]
  metadata: [avt, avt_vd, nflx, etri_live, pnats]
  whole_streams: [sqoe1, sqoe2, live_nflx2, p1203, pnats_long]
  other: []  # the metrics that were published with one dataset
mlflow:
  experiment: benchmark
  each_model: false
