# @package _global_
about: "Table I with the couplings halved and not halved"
studies:
  conventions:
    report: conventions
    solvers: [pds]
    families:
      - regular-uniform
      - regular-uniform-unhalved
      - regular-gaussian
      - regular-gaussian-unhalved
      - regular-binary
      - regular-binary-unhalved
    sizes: ["${scale.spins}"]
    trials: ${scale.trials.table1}
