# As power-balanced, coarser in frequency and in time (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 23}
  - {step: cepstrum, order: 12, c0: last}
  - {step: deltas, windows: [4, 3]}
copies:
  - [{step: speed, factors: [0.88, 0.9, 0.92, 0.94, 0.96, 1.04, 1.06, 1.08, 1.1, 1.12]}]
balance: 0.5
