# As es201108-c0 on power spectra, in which speech and noise add (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, power: true}
  - {step: mel}
  - {step: cepstrum, c0: last}
  - {step: deltas}
