# @package _global_
about: "Table III and Fig. 4: solvers on five standard families"
claims: true
studies:
  table3:
    report: table3
    solvers: [pds, pds-torch, pds-literal, gurobi, dwave-sd, openjij-sa, openjij-sqa]
    families: [maxcut-3, maxcut-d, sk-ising, sk-qubo, nae-3sat]
    sizes: ["${scale.spins}"]
    trials: ${scale.trials.table3}
  table3-200:  # The companion, which fits Gurobi's bundled licence.
    report: table3
    solvers: ${studies.table3.solvers}
    families: ${studies.table3.families}
    sizes: [200]
    trials: ${scale.trials.table3_companion}
