name: local
_target_: zoo.support.parallel.Local
