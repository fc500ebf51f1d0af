# @package _global_
about: "Energy against mu, for each reading of the loss"
studies:
  mu:
    report: mu
    solvers: [pds, pds-sign, pds-literal]
    families: [maxcut-3, maxcut-d, sk-ising, nae-3sat, complete-uniform, regular-binary-unhalved]
    sizes: ["${scale.spins}"]
    trials: ${scale.trials.mu}
    sweep:
      mu: [-1.2, -0.8, -0.5, -0.25, 0, 0.05, 0.25, 0.5]
