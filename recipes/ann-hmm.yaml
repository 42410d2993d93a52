title: The ANN/HMM hybrid
training: [clean]
test: {sets: [A]}
systems:
  gmm: {label: Gaussian mixtures, extract: ann-hmm, train: ann-gmm, decode: {set: {penalty: -150}}}
  ann-start:
    label: Started network
    extract: ann-hmm
    train: {config: ann-start, init: gmm}
  ann:
    label: ANN/HMM
    extract: ann-hmm
    train: {config: ann, init: ann-start}
    decode: {set: {penalty: -30}}
  ann-grouping: {base: ann, label: ANN/HMM with grouping, train: {set: {grouping: true}}}
  ann-ml:
    base: ann-start
    label: ANN/HMM, plain likelihood
    train: {config: ann-ml, init: ann-start, with: {dev: {features: dev}}}
  ann-grouping-ml: {base: ann-ml, label: "ANN/HMM with grouping, plain likelihood", train: {set: {grouping: true}}}
report: papers/ann-hmm.yaml
