# band-powers behind a denoiser, which the training data does not pass through (32).
steps:
  - {step: enhance, function: wiener, test_only: true}
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 32}
