# The ANN/HMM paper's comparator: 78 states of 8 Gaussians, started by segmental k-means.
method: segmental-k-means
units: {kind: words, total_states: 77, silence_states: 1}
schedule:
  - {passes: 3, viterbi: true}
  - {add_pause: tied, passes: 2, viterbi: true}
  - {gaussians: 2, passes: 2, viterbi: true}
  - {gaussians: 4, passes: 2, viterbi: true}
  - {gaussians: 8, passes: 2, viterbi: true}
  - {passes: 5}
