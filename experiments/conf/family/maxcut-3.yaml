maxcut-3:
  _target_: generators.families.RegularMaxCut
