# MFCC for 16 kHz speech, with mean subtraction, deltas and accelerations (39).
sample_rate: 16000
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel, bands: 25, low: 130, high: 6800, shape: htk, log_floor: 0}
  - {step: cepstrum, c0: last, scaled: true, lifter: 22}
  - {step: cmn}
  - {step: deltas, windows: [2, 2]}
