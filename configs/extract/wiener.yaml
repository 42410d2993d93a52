# Two-stage Wiener filtering in the manner of ES 202 050, to which it does not conform (39).
steps:
  - {step: wiener}
  - {step: remove-offset}
  - {step: waveform-processing}
  - {step: spectrum, power: true, preemphasis: 0.9}
  - {step: mel, log_floor: -10}
  - {step: blind-equalisation}
  - {step: cepstrum, c0: last}
  - {step: deltas}
