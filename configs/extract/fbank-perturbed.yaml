# As fbank; the training set gets a slower and a faster copy, each at a random level (23).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
copies:
  - [{step: speed, factors: [0.9, 0.95]}, {step: level}]
  - [{step: speed, factors: [1.05, 1.1]}, {step: level}]
