title: Feature transforms, CDCN and feature-space adaptation
training: [clean, multi]
systems:
  baseline: {label: Simple back end, extract: es201108, train: simple}
  lda-mllt:
    label: LDA + MLLT
    extract: periodogram
    train: lda-mllt
    when:
      clean: {decode: {set: {penalty: -120}}}
      multi: {decode: {set: {penalty: -40}}}
  cdcn:
    base: lda-mllt
    label: CDCN
    training: [clean]
    train: {config: cdcn, init: lda-mllt}
    adapt: cdcn
    decode: {set: {penalty: -140}}
  acdcn:
    base: cdcn
    label: ACDCN
    adapt: &acdcn {config: acdcn, set: {first_pass.penalty: -140}}
  fmllr:
    base: lda-mllt
    label: fMLLR
    when:
      clean: {adapt: {config: fmllr, set: &clean {first_pass.penalty: -60, prior_frames: 5000}}}
      multi: {adapt: {config: fmllr, set: &multi {first_pass.penalty: -40}}}
  fmllr-p:
    base: lda-mllt
    label: FMLLR-P
    when:
      clean: {adapt: {config: fmllr-p, set: *clean}}
      multi: {adapt: {config: fmllr-p, set: *multi}}
  acdcn-fmllr:
    base: acdcn
    label: ACDCN + fMLLR
    adapt: [*acdcn, {config: fmllr, set: {first_pass.penalty: -140, prior_frames: 5000}}]
report: papers/feature-transforms.yaml
