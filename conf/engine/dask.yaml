name: dask
_target_: zoo.support.parallel.Dask
address: null  # of a scheduler, such as tcp://host:8786; null starts a cluster on this machine
timeout_seconds: 10
