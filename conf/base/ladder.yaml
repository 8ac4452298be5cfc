# Every combination is encoded. A height or rate above the source's becomes the source's.
codecs: [h264, hevc, vp9]  # also av1, mpeg2
bitrates_kbps: [100, 300, 1000, 3000]
qps: []  # constant quantisers, beside the bitrates
heights: [null]  # null is the source's
frame_rates: [null]
per_source: null  # encode a seeded sample of this many combinations
seconds: null  # use only the start of each source
source_height: null  # shrink each source first
gop: null  # frames from keyframe to keyframe
loss_percents: [0]  # packets to drop; h264 and mpeg2 only
burst_lengths: [1]  # mean packets lost in a row; 1 is random loss
encoder_options: {}  # by codec, as in +dataset.encoder_options.h264.preset=slow
seed: 0
