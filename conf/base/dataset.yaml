# For every dataset.
join: []  # files whose columns are added by stimulus name, such as [my_metric.csv]
