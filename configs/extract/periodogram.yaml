# Five periodograms 2 ms apart per frame, 24 filters, and all cepstra c0-c23 without deltas (24).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true, average: 5}
  - {step: mel, bands: 24, low: 0}
  - {step: cepstrum, order: 23, c0: first}
