regular-uniform:
  _target_: generators.families.Regular
  distribution: uniform
regular-uniform-unhalved:
  _target_: generators.families.Regular
  distribution: uniform
  halved: false
