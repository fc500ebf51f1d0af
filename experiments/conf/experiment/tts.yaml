# @package _global_
about: "Measured time-to-solution, each solver at its best effort"
studies:
  tts:
    protocol: tts
    report: tts
    solvers: [pds-plus, dwave-sa, dwave-tabu, openjij-sa, sb]
    families: [sk-ising]
    sizes: ${scale.tts.sizes}
    instances: ${scale.tts.instances}
