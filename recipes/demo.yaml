title: A demonstration on synthetic speech
corpus: demo
systems:
  baseline:
    label: Baseline
    extract: es201108
    train: simple
  mvn:
    base: baseline
    label: MVN
    extract: mvn
  mvn-mllr:
    base: mvn
    label: MVN + MLLR
    adapt: mllr
