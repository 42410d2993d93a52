title: The Aurora baseline
corpus: open-digits
training: [clean, multi]
systems:
  baseline:
    label: Baseline
    extract: es201108
    train: simple
  mvn:
    base: baseline
    label: MVN
    extract: mvn
