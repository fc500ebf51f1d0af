regular-binary:
  _target_: generators.families.Regular
  distribution: binary
regular-binary-unhalved:
  _target_: generators.families.Regular
  distribution: binary
  halved: false
