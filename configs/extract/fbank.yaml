# Log mel band energies without deltas, for networks (23).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
