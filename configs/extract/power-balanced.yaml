# As power-c0, finer and with longer deltas. The training set is doubled by copies at other speeds,
# most of them for the speakers who say least (51).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 32}
  - {step: cepstrum, order: 16, c0: last}
  - {step: deltas, windows: [3, 3]}
copies:
  - [{step: speed, factors: [0.88, 0.9, 0.92, 0.94, 0.96, 1.04, 1.06, 1.08, 1.1, 1.12]}]
balance: 0.5
