name: leave_two_contents_out
_target_: zoo.evaluation.LeaveContentsOut
contents: 2
max_splits: 500  # beyond this, a seeded sample of the pairs; null runs all
