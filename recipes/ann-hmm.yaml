title: The ANN/HMM hybrid
training: [clean]
test: {sets: [A]}
dev: {sets: [A], snrs: [20, 10, 0]}
systems:
  gmm: {label: Gaussian mixtures, extract: ann-hmm, train: ann-gmm, tune: {decode.penalty: auto}}
  ann-start: {base: gmm, label: Started network, train: {config: ann-start, init: gmm}}
  # The paper's criterion collapses if it is followed far, and the paper gives no rate: dev says how far to go.
  ann-ml:
    base: gmm
    label: ANN/HMM
    train: {config: ann-ml, init: ann-start, set: {epochs: 1, early_stopping: false}}
    tune: {train.rate: [0.000006, 0.00002, 0.00006, 0.0002, 0.0006]}
  ann-grouping-ml: {base: ann-ml, label: ANN/HMM with grouping, train: {set: {grouping: true}}}

  ann-normalised:
    base: gmm
    label: Normalised criterion
    ours: true
    train: {config: ann, init: ann-start, set: {input_noise: 0}}
  ann-start-noise:
    base: ann-start
    label: Started network, input noise
    ours: true
    train: {set: {fitting.input_noise: 0.7}}
  ann:
    base: gmm
    label: Normalised criterion, input noise
    ours: true
    train: {config: ann, init: ann-start-noise}
  ann-grouping:
    base: ann
    label: Normalised criterion, input noise, grouping
    ours: true
    train: {set: {grouping: true}}
report: papers/ann-hmm.yaml
