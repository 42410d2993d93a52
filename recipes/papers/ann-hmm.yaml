source: An ANN/HMM hybrid with maximum-likelihood parameter grouping, on Aurora 2's test set A with clean training.
corpora:
  main: {kind: aurora2, title: Aurora 2}

items:
  table-1:
    title: "Table 1: word accuracy (%) of the Gaussian-mixture HMM on set A"
    at: {system: gmm, training: clean, set: A}
    corner: SNR
    rows: &snrs-and-mean
      - &db20 {label: 20 dB, snr: 20}
      - &db15 {label: 15 dB, snr: 15}
      - &db10 {label: 10 dB, snr: 10}
      - &db5 {label: 5 dB, snr: 5}
      - &db0 {label: 0 dB, snr: 0}
      - {label: Avg.}
    columns: &noises
      - {label: Subway, noise: [subway, train]}
      - {label: Babble, noise: babble}
      - {label: Car, noise: [car, aircon]}
      - {label: Exhibtn., noise: [exhibition, cafe]}
      - {label: Avg.}
    published: |
      93.37 93.62 94.15 91.61 93.19
      85.39 83.10 80.73 83.52 83.19
      58.55 59.76 48.37 53.75 55.11
      32.36 37.39 24.46 23.45 29.42
      14.92 16.99  9.10 10.71 12.93
      56.92 58.17 51.36 52.61 54.77
    notes: &stand-ins On Open Digits, train stands in for subway, aircon for car and cafe for exhibition.

  table-2:
    title: "Table 2: word accuracy (%) of the ANN/HMM without parameter grouping on set A"
    at: {system: ann-ml, training: clean, set: A}
    corner: SNR
    rows: *snrs-and-mean
    columns: *noises
    published: |
      93.51 94.12 94.42 92.72 93.70
      90.03 88.25 87.36 89.71 88.84
      66.17 65.10 54.69 59.99 61.49
      38.45 43.02 30.22 29.58 35.32
      19.06 21.34 14.61 14.37 17.35
      61.44 62.37 56.26 57.27 59.34
    gains: &gains {against: gmm, columns: Avg.}
    notes: *stand-ins

  table-3:
    title: "Table 3: word accuracy (%) of the ANN/HMM with parameter grouping on set A"
    at: {system: ann-grouping-ml, training: clean, set: A}
    corner: SNR
    rows: *snrs-and-mean
    columns: *noises
    published: |
      94.01 94.76 94.36 93.80 94.23
      91.14 90.75 89.24 91.08 90.55
      70.49 69.39 59.83 62.40 65.53
      41.06 45.58 34.98 35.17 39.20
      21.41 22.66 15.90 17.04 19.25
      63.62 64.63 58.86 59.90 61.75
    gains: *gains
    notes: *stand-ins

  table-4:
    title: "Table 4: word accuracy (%) over all noises and SNRs of set A"
    at: &set-a {training: clean, set: A}
    corner: Acoustic model
    rows:
      - {label: HMM with Gaussian mixtures, system: gmm}
      - {label: ANN/HMM, system: ann-ml}
      - {label: ANN/HMM with grouping, system: ann-grouping-ml}
    columns: [{label: Avg. word accuracy}]
    published: |
      54.77
      59.34
      61.75
    gains: {against: gmm}

  figure-2:
    title: "Figure 2: word accuracy against SNR for the three back ends"
    figure: curves
    at: *set-a
    corner: SNR
    rows: [*db20, *db15, *db10, *db5, *db0]
    columns:
      - {label: HMM, system: gmm}
      - {label: ANN/HMM, system: ann-ml}
      - {label: ANN/HMM with grouping, system: ann-grouping-ml}
    published: |
      93.19 93.70 94.23
      83.19 88.84 90.55
      55.11 61.49 65.53
      29.42 35.32 39.20
      12.93 17.35 19.25

  table-criteria:
    title: "Not in the paper: the started network, and our additions (word accuracy, %)"
    at: *set-a
    corner: [Training, Model]
    rows:
      - {label: ["The paper's", Gaussian mixtures], system: gmm}
      - {label: ["The paper's", Started network], system: ann-start}
      - {label: ["The paper's", ANN/HMM], system: ann-ml}
      - {label: ["The paper's", With grouping], system: ann-grouping-ml}
      - {label: [Ours, Normalised criterion], system: ann-normalised}
      - {label: ["Ours, with input noise", Started network], system: ann-start-noise}
      - {label: ["Ours, with input noise", Normalised criterion], system: ann}
      - {label: ["Ours, with input noise", With grouping], system: ann-grouping}
    columns:
      - *db20
      - *db15
      - *db10
      - *db5
      - *db0
      - {label: Avg.}
      - {label: [Fewer errors (%) than, gmm], measure: reduction, against: gmm}
      - {label: [Fewer errors (%) than, ann-start], measure: reduction, against: ann-start}

claims:
  - {text: The ANN/HMM beats the mixtures, system: ann-ml, against: gmm, training: clean, set: A,
     paper: 10.1, equal_terms: true}
  - {text: With grouping it beats the mixtures, system: ann-grouping-ml, against: gmm, training: clean, set: A,
     paper: 15.4, equal_terms: true}
  - {text: Grouping helps, system: ann-grouping-ml, against: ann-ml, training: clean, set: A,
     paper: 5.9, equal_terms: true}
  - {text: "The paper's criterion improves the started network", ours: true,
     system: ann-ml, against: ann-start, training: clean, set: A}
  - {text: The normalised criterion improves the started network, ours: true,
     system: ann-normalised, against: ann-start, training: clean, set: A}
  - {text: Input noise improves the started network, ours: true,
     system: ann-start-noise, against: ann-start, training: clean, set: A}
  - {text: With input noise and the normalised criterion the network beats the mixtures, ours: true,
     system: ann, against: gmm, training: clean, set: A}
