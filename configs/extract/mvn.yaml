# As es201108-c0, with the mean and variance of every dimension normalised per utterance (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: deltas}
  - {step: mvn}
