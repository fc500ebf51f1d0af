# @package _global_
about: "Instance files (path=FILE, a folder or a glob), with the gap to the best-known value"
studies:
  files:
    solvers: [pds, pds-plus, dwave-sd, dwave-sa]
    trials: ${scale.trials.files}
