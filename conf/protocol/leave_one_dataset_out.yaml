# For dataset=pool: each member is predicted from the others.
name: leave_one_dataset_out
_target_: zoo.evaluation.LeaveOneDatasetOut
train_only: []  # members that are never held out, such as [taught]
