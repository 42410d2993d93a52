source: >-
  X. Xiao, J. Li, E. S. Chng, H. Li and C.-H. Lee, "A Study on the Generalization Capability of Acoustic
  Models for Robust Speech Recognition".
corpora:
  main: {kind: aurora2, title: Aurora 2}
  car: {kind: aurora3, title: Aurora 3}

items:
  table-1:
    title: "Table I: rise in separation from ML to SME, on utterances that ML gets right and wrong"
    at: {measure: separation-gain, analysis: separation, system: mvn-sme, against: mvn, training: clean}
    corner: Group
    rows:
      - {label: Correct, utterances: correct}
      - {label: Wrong, utterances: wrong}
    columns: &snrs
      - &clean {label: Clean, snr: clean}
      - &db20 {label: 20dB, snr: 20}
      - &db15 {label: 15dB, snr: 15}
      - &db10 {label: 10dB, snr: 10}
      - &db5 {label: 5dB, snr: 5}
      - &db0 {label: 0dB, snr: 0}
      - &minus5 {label: -5dB, snr: -5}
    published: |
      6.81 4.72 3.97 3.27 2.62  2.05  0.56
      3.81 2.23 1.68 1.29 0.68 -0.08 -0.71

  table-2:
    title: "Table II: word accuracy (%) of SME with different λ; MVN features, clean training"
    at: {training: clean}
    corner: SNR
    rows: [*clean, *db20, *db15, *db10, *db5, *db0, *minus5, {label: 0-20dB}, {label: Margin, measure: margin}]
    columns: &criteria
      - {label: ML, system: mvn}
      - {label: MCE, system: mvn-mce}
      - {label: [SME with λ, "0.2"], system: mvn-sme-0.2}
      - {label: [SME with λ, "1"], system: mvn-sme-1}
      - {label: [SME with λ, "5"], system: mvn-sme}
      - {label: [SME with λ, "25"], system: mvn-sme-25}
    published: |
      99.16 99.58 99.43 99.64 99.68 99.64
      97.42 98.40 97.83 98.50 98.51 98.41
      95.17 96.66 95.44 96.99 96.85 96.66
      89.34 91.98 89.60 93.05 93.09 92.70
      74.48 79.26 74.28 82.85 82.93 82.43
      45.21 51.60 43.41 58.33 58.67 58.71
      17.81 20.40 17.25 26.55 24.90 25.07
      80.33 83.58 80.11 85.94 86.01 85.78
      -     -      1.00  7.62 10.31 12.39
    gains: {against: mvn, rows: 0-20dB}

  table-3:
    title: "Table III: word accuracy (%) of SME with raw MFCC features"
    corner: SNR
    rows: &snrs-and-mean [*clean, *db20, *db15, *db10, *db5, *db0, *minus5, {label: 0-20dB}]
    columns: &modes
      - {label: Clean Condition, training: clean}
      - {label: Multi-Condition, training: multi}
    subcolumns: &raw
      - {label: ML, system: baseline}
      - {label: SME, system: sme}
      - {label: Imp., system: sme, against: baseline, measure: reduction}
    published: |
      99.04 99.57 55.06 98.60 99.13 37.89
      94.36 97.56 56.69 97.66 98.67 43.11
      85.58 92.99 51.35 96.69 98.05 41.17
      66.82 77.36 31.77 94.38 96.38 35.66
      39.20 48.50 15.30 86.77 90.18 25.81
      17.14 23.44  7.60 59.46 66.51 17.39
       9.78 11.70  2.13 24.27 26.65  3.14
      60.62 67.97 18.66 86.99 89.96 22.82
    notes: &imp "Imp. is the relative gain: percent fewer errors with SME than with ML."

  table-4:
    title: "Table IV: word accuracy (%) of SME with MVN features"
    corner: SNR
    rows: *snrs-and-mean
    columns: *modes
    subcolumns: &mvn
      - {label: ML, system: mvn}
      - {label: SME, system: mvn-sme}
      - {label: Imp., system: mvn-sme, against: mvn, measure: reduction}
    published: |
      99.16 99.68 61.86 98.23 99.20 54.80
      97.42 98.51 42.19 98.53 99.28 51.19
      95.17 96.85 34.76 97.70 98.93 53.71
      89.34 93.09 35.16 96.09 97.92 46.67
      74.48 82.93 33.12 90.71 94.02 35.63
      45.21 58.67 24.57 74.26 79.28 19.49
      17.81 24.90  8.63 40.87 45.43  7.70
      80.33 86.01 28.89 91.46 93.89 28.42
    notes: *imp

  table-5:
    title: "Table V: word accuracy (%) of SME with raw MFCC features, in the car"
    at: {part: car}
    corner: Scheme
    rows: &schemes
      - {label: WM, training: wm}
      - {label: MM, training: mm}
      - {label: HM, training: hm}
      - {label: Avg., training: [wm, mm, hm]}
    columns: &languages
      - {label: Finnish, language: finnish}
      - {label: Spanish, language: spanish}
      - {label: German, language: german}
      - {label: Danish, language: danish}
      - {label: Italian, language: italian}
    subcolumns: *raw
    published: |
      92.00 96.97 62.13 86.08 94.69 61.85 90.62 92.59 21.00 77.92 89.24 51.28 94.70 97.02 43.77
      69.36 78.39 29.47 73.28 84.53 42.10 79.28 80.97  8.16 53.11 64.41 24.09 85.30 86.38  7.35
      42.61 56.47 24.15 41.29 54.05 21.73 72.66 72.66  0.00 38.01 43.14  8.28 40.58 45.62  8.48
      71.73 80.34 30.47 70.40 80.97 35.72 82.16 83.54  7.73 59.26 69.02 23.97 77.88 80.45 11.60
    notes: &car-notes
      - *imp
      - Avg. weights WM, MM and HM 40/35/25. A corpus other than Aurora 3 stands beside every language.

  table-6:
    title: "Table VI: word accuracy (%) of SME with MVN features, in the car"
    at: {part: car}
    corner: Scheme
    rows: *schemes
    columns: *languages
    subcolumns: *mvn
    published: |
      89.24 97.82 79.74 93.16 96.35 46.64 93.01 94.27 18.03 85.12 91.82 45.03 94.59 97.79 59.15
      76.68 89.12 53.34 86.55 89.28 20.30 84.63 85.21  3.77 62.71 71.47 23.49 82.26 90.81 48.20
      79.65 82.90 15.97 81.65 83.31  9.05 86.63 86.63  0.00 62.38 72.49 26.88 81.02 83.99 15.65
      82.45 91.05 48.98 87.97 90.62 22.00 88.48 89.19  6.14 71.59 79.87 29.12 86.88 91.90 38.23
    notes: *car-notes

  figure-2:
    title: "Figure 2: separation of the test data at each SNR"
    figure: separation
    at: {analysis: separation, system: mvn, training: clean}
    rows: [{label: "ML, MVN features, clean training"}]
    columns: *snrs

  figure-4:
    title: "Figure 4: separation under ML, MCE and SME"
    figure: separation
    at: {analysis: separation, training: clean}
    rows:
      - {label: (a) Clean training data, data: train}
      - {label: (b) Clean test data, snr: clean}
      - {label: (c) Test data at 10 dB, snr: 10}
      - {label: (d) Test data at -5 dB, snr: -5}
    columns:
      - {label: ML, system: mvn}
      - {label: MCE, system: mvn-mce}
      - {label: SME, system: mvn-sme}

  figure-5:
    title: "Figure 5: separation of the training data with different λ"
    figure: separation
    at: {analysis: separation, training: clean, data: train}
    rows: [{label: Clean training data}]
    columns: *criteria

claims:
  - {text: "SME beats ML: raw features, clean training",
     system: sme, against: baseline, training: clean, paper: 18.66, equal_terms: true}
  - {text: "SME beats ML: raw features, multi training",
     system: sme, against: baseline, training: multi, paper: 22.82, equal_terms: true}
  - {text: "SME beats ML: MVN, clean training",
     system: mvn-sme, against: mvn, training: clean, paper: 28.89, equal_terms: true}
  - {text: "SME beats ML: MVN, multi training",
     system: mvn-sme, against: mvn, training: multi, paper: 28.42, equal_terms: true}
  - {text: "MCE beats ML: MVN, clean training",
     system: mvn-mce, against: mvn, training: clean, paper: 16.5, equal_terms: true}
  - {text: "SME beats MCE: MVN, clean training",
     system: mvn-sme, against: mvn-mce, training: clean, paper: 14.8, equal_terms: true}
  - {text: "A wide margin (λ 5) beats a narrow one (λ 0.2)",
     system: mvn-sme, against: mvn-sme-0.2, training: clean, paper: 29.7}
  - {text: "λ 25 gives a wider margin than λ 1 (the difference in margin)", measure: margin,
     system: mvn-sme-25, training: clean, minus: {system: mvn-sme-1}, paper: 4.77}
  - {text: "SME gains more with MVN than without: clean training (the difference in gain)",
     system: mvn-sme, against: mvn, training: clean, minus: {system: sme, against: baseline}, paper: 10.23}
  - {text: "SME gains more at 20 dB than at 0 dB: raw features, clean training (the difference in gain)",
     system: sme, against: baseline, training: clean, snr: 20, minus: {snr: 0}, paper: 49.09}
  - {text: "SME separates right utterances more than wrong ones, at 10 dB (the difference in rise)",
     measure: separation-gain, analysis: separation, system: mvn-sme, against: mvn, training: clean, snr: 10,
     utterances: correct, minus: {utterances: wrong}, paper: 1.98}
  # The paper gives a gain for each of five languages.
  - {text: "SME beats ML in the car: raw features",
     part: car, system: sme, against: baseline, training: [wm, mm, hm], paper: [30.47, 35.72, 7.73, 23.97, 11.6], equal_terms: true}
  - {text: "SME beats ML in the car: MVN",
     part: car, system: mvn-sme, against: mvn, training: [wm, mm, hm], paper: [48.98, 22.0, 6.14, 29.12, 38.23], equal_terms: true}
