complete-gaussian:
  _target_: generators.families.Complete
  distribution: gaussian
