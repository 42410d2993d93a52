# As power-balanced, finer in frequency and in time (69).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 40}
  - {step: cepstrum, order: 22, c0: last}
  - {step: deltas, windows: [2, 2]}
copies:
  - [{step: speed, factors: [0.88, 0.9, 0.92, 0.94, 0.96, 1.04, 1.06, 1.08, 1.1, 1.12]}]
balance: 0.5
