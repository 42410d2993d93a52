# The logarithms of mel band powers without deltas, for the convolutional network (32).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 32}
