# 12 normalised subband moments of order 2 and log energy, mean-subtracted, with two derivatives (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: subband-moments, order: 2}
  - {step: energy}
  - {step: cmn}
  - {step: deltas}
