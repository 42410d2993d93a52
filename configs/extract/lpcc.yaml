# 12 cepstra from linear prediction and log energy, mean-subtracted, with two derivatives (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: lpc-cepstrum}
  - {step: energy}
  - {step: cmn}
  - {step: deltas}
