# As es201108-c0, with the cepstral mean subtracted per utterance (39).
steps:
  - {step: remove-offset}
  - {step: spectrum}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: cmn}
  - {step: deltas}
