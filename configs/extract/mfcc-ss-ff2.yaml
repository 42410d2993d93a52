# Two streams: the 39 values of mfcc-ss, then the 36 of ff2 (75).
steps:
  - {step: remove-offset}
  - step: concatenate
    parts:
      - steps:
          - {step: spectrum}
          - {step: spectral-subtraction}
          - {step: mel}
          - {step: cepstrum, c0: last}
          - {step: cmn}
          - {step: deltas}
      - steps:
          - {step: spectrum}
          - {step: mel, bands: 13}
          - {step: frequency-filter}
          - {step: energy}
          - {step: mvn}
          - {step: deltas}
