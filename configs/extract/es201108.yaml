# The Aurora baseline: ES 201 108's c1-c12 and log energy, with deltas and accelerations (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum}
  - {step: energy}
  - {step: deltas}
