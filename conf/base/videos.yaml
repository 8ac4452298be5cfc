# For datasets with videos. docs/features.md explains each.
features: [hyfr, nofu, vmaf, bitstream]  # also hyfu, fume, codec
display: null  # WxH@FPS or native; by default the reference's, else 3840 wide at 60 fps
crop: 360  # null is the whole frame
vmaf_step: 1  # libvmaf and other costly metrics measure every n-th frame; null lets zoo choose
backbone: timm/mobilenetv3_small_100.lamb_in1k  # for the feature set backbone; or a folder
