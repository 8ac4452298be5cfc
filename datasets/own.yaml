# Datasets of your own, for `dvc repro`. Each entry gets the stage prepare_own@NAME, which reruns
# when anything under `files` changes. For example:
#
# own:
#   csv: {files: lab, settings: dataset.path=lab/scores.csv}
#   ladder: {files: sources, settings: dataset.sources=sources}
#   lisbon: {files: lisbon, settings: dataset.path=lisbon}
#   live: {files: live, settings: dataset.path=live dataset.subset=h264}
own: {}
