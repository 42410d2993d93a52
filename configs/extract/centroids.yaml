# 12 subband centroids and log energy, mean-subtracted, with two derivatives (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: subband-moments, order: 1}
  - {step: energy}
  - {step: cmn}
  - {step: deltas}
