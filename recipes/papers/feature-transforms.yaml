source: Experiments on Aurora 2 with CDCN, alignment-based CDCN, LDA, MLLT and feature-space MLLR.
corpora:
  main: {kind: aurora2, title: Aurora 2}

items:
  table-1:
    title: "Table 1: word accuracy (%) with multi-condition training"
    at: {training: multi}
    corner: [System, Test]
    rows:
      - {label: HTK Baseline, system: baseline}
      - {label: Baseline, system: lda-mllt}
      - {label: FMLLR, system: fmllr}
      - {label: FMLLR-P, system: fmllr-p}
    subrows: &sets
      - {label: TSA, set: A}
      - {label: TSB, set: B}
      - {label: TSC, set: C}
    columns: &snrs
      - {label: -5dB, snr: -5}
      - {label: 0dB, snr: 0}
      - {label: 5dB, snr: 5}
      - {label: 10dB, snr: 10}
      - {label: 15dB, snr: 15}
      - {label: 20dB, snr: 20}
      - {label: Clean, snr: clean}
      - {label: 0-20dB}
    published: |
      24.6 61.7 87.8 94.9 96.9 97.7 98.5 87.8
      25.9 60.5 84.7 93.1 95.8 97.2 98.5 86.3
      21.6 50.6 82.5 92.9 95.9 96.9 98.5 83.8
      28.9 67.2 88.8 95.9 97.7 98.3 99.1 89.6
      20.2 60.7 85.0 93.9 97.2 98.3 99.1 87.0
      35.3 70.8 89.2 95.4 97.3 98.1 99.1 90.2
      31.9 71.5 89.6 96.3 97.9 98.6 99.3 90.8
      24.2 64.0 86.2 94.5 97.2 98.4 99.3 88.1
      32.6 73.5 89.3 95.4 97.9 97.9 99.1 90.8
      32.2 73.4 92.1 97.2 98.5 99.0 99.5 92.0
      24.1 67.4 89.3 96.2 98.0 98.9 99.5 90.0
      32.1 74.9 92.0 96.8 98.4 98.7 99.5 92.1
    gains: &gains {against: lda-mllt, columns: 0-20dB}
    notes: &baselines "HTK Baseline is the system baseline; the paper's own Baseline is lda-mllt."

  table-2:
    title: "Table 2: word accuracy (%) with clean training"
    at: {training: clean}
    corner: [System, Test]
    rows:
      - {label: HTK Baseline, system: baseline}
      - {label: Baseline, system: lda-mllt}
      - {label: CDCN, system: cdcn}
      - {label: ACDCN, system: acdcn}
      - {label: FMLLR, system: fmllr}
      - {label: FMLLR-P, system: fmllr-p}
      - {label: ACDCN+FMLLR, system: acdcn-fmllr}
    subrows: *sets
    columns: *snrs
    published: |2
       7.9 17.0 39.5 67.7 87.3 95.3 99.0 61.3
       7.7 13.7 31.9 59.0 81.3 92.8 99.0 55.7
      11.5 24.2 50.2 74.2 87.8 94.3 99.1 66.1
      10.0 19.8 45.3 70.6 84.2 92.7 99.4 62.4
      10.8 21.4 48.2 75.7 90.4 95.9 99.4 66.3
      11.5 24.7 49.9 69.5 82.1 89.8 99.4 63.2
      13.0 25.7 51.9 78.5 93.1 97.4 99.6 69.4
      12.9 30.4 57.6 83.2 95.6 97.9 99.4 72.9
      15.1 28.0 52.4 77.4 91.8 96.9 99.4 69.3
      14.9 31.4 62.6 84.5 94.6 97.6 99.4 74.1
      14.4 33.2 64.7 87.0 96.1 98.0 99.4 75.8
      14.8 33.0 61.1 83.3 93.0 97.0 99.4 73.5
      12.5 26.9 56.8 83.2 94.5 97.8 99.4 71.8
      12.8 31.4 62.4 86.7 96.3 98.1 99.4 75.0
      14.8 28.7 56.4 81.5 93.0 97.3 99.4 71.4
      12.9 26.9 56.0 82.6 94.3 97.8 99.4 71.5
      12.9 31.3 61.6 86.2 96.3 98.1 99.4 74.7
      14.9 28.8 56.0 80.8 92.8 97.2 99.4 71.1
      14.7 31.5 63.3 85.0 94.8 97.7 99.4 74.5
      14.3 33.3 65.6 87.6 96.2 98.1 99.4 76.2
      14.8 33.3 61.7 83.7 93.2 97.1 99.4 73.8
    gains: *gains
    notes: *baselines

# The paper prints no overall figure: `paper` is worked out from its 0-20dB column, weighted 40/40/20.
claims:
  - {text: "CDCN beats LDA+MLLT: clean training",
     system: cdcn, against: lda-mllt, training: clean, paper: 18.6, equal_terms: true}
  - {text: "ACDCN beats LDA+MLLT: clean training",
     system: acdcn, against: lda-mllt, training: clean, paper: 29.4, equal_terms: true}
  - {text: "FMLLR beats LDA+MLLT: clean training",
     system: fmllr, against: lda-mllt, training: clean, paper: 24.7, equal_terms: true}
  - {text: "ACDCN with FMLLR beats LDA+MLLT: clean training",
     system: acdcn-fmllr, against: lda-mllt, training: clean, paper: 30.4, equal_terms: true}
  - {text: "FMLLR beats LDA+MLLT: multi training",
     system: fmllr, against: lda-mllt, training: multi, paper: 9.2, equal_terms: true}
  - {text: "FMLLR-P beats LDA+MLLT: multi training",
     system: fmllr-p, against: lda-mllt, training: multi, paper: 22.4, equal_terms: true}
  - {text: "ACDCN beats CDCN: clean training",
     system: acdcn, against: cdcn, training: clean, paper: 13.3, equal_terms: true}
  - {text: "FMLLR-P beats FMLLR: multi training",
     system: fmllr-p, against: fmllr, training: multi, paper: 14.6, equal_terms: true}
  - {text: "FMLLR-P and FMLLR are within 1 point: clean training (points)", measure: difference, within: 1,
     system: fmllr-p, against: fmllr, training: clean, paper: -0.3}
  - {text: "FMLLR adds to ACDCN, if only a little: clean training",
     system: acdcn-fmllr, against: acdcn, training: clean, paper: 1.5}
  - {text: "LDA+MLLT beats the HTK baseline: clean training",
     system: lda-mllt, against: baseline, training: clean, paper: 10.3, equal_terms: true}
  - {text: "LDA+MLLT beats the HTK baseline: multi training",
     system: lda-mllt, against: baseline, training: multi, paper: 16.8, equal_terms: true}
  - {text: "Pooled FMLLR beats LDA+MLLT: multi training",
     system: fmllr-pooled, against: lda-mllt, training: multi}
  - {text: "Pooled FMLLR-P beats pooled FMLLR: multi training",
     system: fmllr-p-pooled, against: fmllr-pooled, training: multi}
