# ES 201 108 behind a denoiser, which the training data does not pass through (39).
steps:
  - {step: enhance, function: wiener, test_only: true}
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum}
  - {step: energy}
  - {step: deltas}
