# The ANN/HMM paper's: 20 ms windows, 8 cepstra and log energy, deltas and accelerations (27).
steps:
  - {step: remove-offset}
  - {step: spectrum, window: 0.02}
  - {step: mel}
  - {step: cepstrum, order: 8}
  - {step: energy}
  - {step: deltas}
