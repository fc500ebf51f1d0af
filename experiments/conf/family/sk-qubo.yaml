sk-qubo:
  _target_: generators.families.ZeroOne
  objective: ising
