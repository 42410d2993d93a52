# The 13 auditory values and 6 FM percentages, mean-subtracted, with two derivatives (57).
steps:
  - {step: remove-offset}
  - step: concatenate
    parts:
      - steps:
          - {step: spectrum, preemphasis: 0}
          - {step: auditory-bands}
          - {step: cepstrum, c0: last}
      - steps:
          - {step: amfm}
  - {step: cmn}
  - {step: deltas}
