nae-3sat:
  _target_: generators.families.NAE3SAT
