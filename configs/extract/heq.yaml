# As es201108-c0, with every dimension's histogram equalised per utterance (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: deltas}
  - {step: heq}
