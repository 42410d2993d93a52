# 11 frequency-filtered log bands and then log energy, normalised, with deltas and accelerations (36).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel, bands: 13}
  - {step: frequency-filter}
  - {step: energy}
  - {step: mvn}
  - {step: deltas}
