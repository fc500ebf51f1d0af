maxcut-d:
  _target_: generators.families.ZeroOne
