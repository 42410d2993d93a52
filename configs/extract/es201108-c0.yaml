# ES 201 108 with c0 in place of log energy (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: deltas}
