wishart:
  _target_: generators.families.Wishart
