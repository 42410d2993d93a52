title: Soft-margin estimation
training: [clean, multi]
systems:
  baseline: {label: ML, extract: es201108-c0, train: simple}
  # The paper does not say when training stops, so each discriminative model has its epochs chosen on dev.
  sme:
    label: SME
    extract: es201108-c0
    train: {config: sme, init: baseline}
    tune: &stop {train.epochs: [1, 3, 6]}
  mvn:
    label: MVN + ML
    extract: mvn
    train: simple
    when: {clean: {analyses: &separation {separation: {decode: separation, data: [train, test]}}}}
  mvn-sme:
    label: MVN + SME
    extract: mvn
    train: {config: sme, init: mvn}
    tune: *stop
    when: {clean: {analyses: *separation}}
  mvn-mce:
    label: MVN + MCE
    training: [clean]
    extract: mvn
    train: {config: mce, init: mvn, set: {step: 100, deviation_step: 0.3}}
    tune: *stop
    analyses: *separation
  mvn-sme-0.2:
    label: MVN + SME, lambda 0.2
    training: [clean]
    extract: mvn
    train: {config: sme, init: mvn, set: {weight: 0.2}}
    tune: *stop
    analyses: {separation: {decode: separation, data: [train]}}
  mvn-sme-1: {base: mvn-sme-0.2, label: "MVN + SME, lambda 1", train: {set: {weight: 1}}}
  mvn-sme-25: {base: mvn-sme-0.2, label: "MVN + SME, lambda 25", train: {set: {weight: 25}}}
parts:
  car:
    corpus: open-digits-car
    repeats: 3  # with one cell a mode, all three trainings decode it anyway, so take their mean
    systems:
      baseline: {label: ML, extract: es201108-c0, train: simple}
      sme: {label: SME, extract: es201108-c0, train: {config: sme, init: baseline}, tune: *stop}
      mvn: {label: MVN + ML, extract: mvn, train: simple}
      mvn-sme: {label: MVN + SME, extract: mvn, train: {config: sme, init: mvn}, tune: *stop}
report: papers/soft-margin.yaml
