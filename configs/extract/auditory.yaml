# The auditory feature: 12 cepstra and c0, mean-subtracted, with two derivatives (39).
steps:
  - {step: remove-offset}
  - {step: spectrum, preemphasis: 0}
  - {step: auditory-bands}
  - {step: cepstrum, c0: last}
  - {step: cmn}
  - {step: deltas}
