# As es201108-c0, with RASTA filtering of the log bands (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: rasta}
  - {step: cepstrum, c0: last}
  - {step: deltas}
