name: local
_target_: zoo.parallel.Local
