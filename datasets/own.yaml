# Datasets of your own, for `dvc repro`. Each entry gets a table (the stage prepare_own@NAME) and a
# leaderboard (leaderboard_own@NAME). docs/pipeline.md explains the keys. For example:
#
# own:
#   spring: {files: lab/spring.csv}
#   autumn: {files: lab/autumn.csv, settings: "dataset.scale=[0,100]", leaderboard: "models=[vmaf,psnr]"}
#   my_lab: {files: ratings.json, settings: --plugin my_lab dataset.path=ratings.json}
#   rungs: {files: sources, settings: dataset=ladder dataset.sources=sources}
#   live: {files: live, settings: dataset.path=live dataset.subset=h264}
own: {}
