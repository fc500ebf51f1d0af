# @package _global_
about: "Table II and Fig. 3: solvers on random complete graphs"
claims: true
studies:
  table2:
    report: table2
    solvers: [pds, pds-torch, pds-literal, gurobi, dwave-sd, openjij-sa, openjij-sqa]
    families: [complete-uniform, complete-gaussian]
    sizes: ["${scale.spins}"]
    trials: ${scale.trials.table2}
  table2-200:  # The companion, which fits Gurobi's bundled licence.
    report: table2
    solvers: ${studies.table2.solvers}
    families: ${studies.table2.families}
    sizes: [200]
    trials: ${scale.trials.table2_companion}
