title: Feature transforms, CDCN and feature-space adaptation
training: [clean, multi]
systems:
  baseline: {label: Simple back end, extract: es201108, train: simple}
  # The penalties are the paper's, in every pass. It does not say whether it normalised the means: see its page.
  lda-mllt:
    label: LDA + MLLT
    extract: periodogram
    train: {config: lda-mllt, set: {normalise: mean}}
    when:
      clean: {decode: {set: {penalty: -120}}}
      multi: {decode: {set: {penalty: 0}}}
  cdcn:
    base: lda-mllt
    label: CDCN
    training: [clean]
    train: {config: cdcn, init: lda-mllt}
    adapt: cdcn
  acdcn:
    base: cdcn
    label: ACDCN
    adapt: &acdcn {config: acdcn, set: &clean {first_pass.penalty: -120}}
  fmllr:
    base: lda-mllt
    label: fMLLR
    adapt: fmllr
    when: {clean: {adapt: {set: *clean}}}
  fmllr-p:
    base: lda-mllt
    label: FMLLR-P
    adapt: fmllr-p
    when: {clean: {adapt: {set: *clean}}}
  acdcn-fmllr:
    base: acdcn
    label: ACDCN + fMLLR
    adapt: [*acdcn, {config: fmllr, set: *clean}]

  # One transform for each speaker in a whole test set, which is another reading of the paper.
  fmllr-pooled: {base: fmllr, label: "fMLLR, pooled", training: [multi], adapt: {pool: set}, ours: true}
  fmllr-p-pooled: {base: fmllr-p, label: "FMLLR-P, pooled", training: [multi], adapt: {pool: set}, ours: true}
report: papers/feature-transforms.yaml
