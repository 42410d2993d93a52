# MVA: the mvn front end, smoothed by an ARMA filter (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: deltas}
  - {step: mvn}
  - {step: arma}
