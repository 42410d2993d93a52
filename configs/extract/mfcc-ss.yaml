# MFCC with c0 after spectral subtraction, with mean subtraction, deltas and accelerations (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: spectral-subtraction}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: cmn}
  - {step: deltas}
