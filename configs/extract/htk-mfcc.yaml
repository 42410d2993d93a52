# HTK's MFCC_E_D_A with Aurora's settings (39).
steps:
  - {step: spectrum, window: 0.025, within_frame: true}
  - {step: mel, shape: htk, log_floor: 0}
  - {step: cepstrum, scaled: true, lifter: 22}
  - {step: energy}
  - {step: deltas}
