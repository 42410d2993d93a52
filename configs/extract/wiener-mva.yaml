# The wiener front end with MVA in place of blind equalisation (39).
steps:
  - {step: wiener, quiet_share: 0.1}
  - {step: remove-offset}
  - {step: waveform-processing}
  - {step: spectrum, power: true, preemphasis: 0.9}
  - {step: mel, log_floor: -10}
  - {step: cepstrum, c0: last}
  - {step: deltas}
  - {step: mvn}
  - {step: arma}
