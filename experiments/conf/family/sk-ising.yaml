sk-ising:
  _target_: generators.families.SKIsing
