regular-gaussian:
  _target_: generators.families.Regular
  distribution: gaussian
regular-gaussian-unhalved:
  _target_: generators.families.Regular
  distribution: gaussian
  halved: false
