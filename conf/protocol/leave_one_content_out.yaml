name: leave_one_content_out
_target_: zoo.evaluation.LeaveContentsOut
contents: 1
max_splits: null
