complete-uniform:
  _target_: generators.families.Complete
  distribution: uniform
