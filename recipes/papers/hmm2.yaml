source: >-
  K. Weber, S. Bengio and H. Bourlard, "Increasing Speech Recognition Noise Robustness with HMM2",
  IDIAP-RR 01-36, 2001.
corpora:
  # No `kind`: the authors' lists and noises are not to be had, so figures do not compare even on Numbers.
  main: {title: Numbers95 with the authors' noises}

items:
  table-1:
    title: "Table 1: word error rate (%) of MFCC-SS, HMM2 features and both, over three noises"
    at: {measure: error, training: clean}
    corner: SNR
    rows: &snrs
      - {label: clean, snr: clean}
      - {label: "18", snr: [18, 20]}
      - {label: "12", snr: [12, 10]}
      - {label: "6", snr: [6, 5]}
      - {label: "0", snr: 0}
    columns:
      - {label: HMM2 features, system: hmm2-features}
      - {label: MFCC-SS, system: mfcc-ss}
      - {label: MFCC-SS + HMM2 features, system: two-stream}
    published: |
      15.0  5.7  5.7
      16.1  6.7  6.6
      20.4  9.3  9.0
      32.8 16.7 16.1
      56.0 35.4 34.3
    gains: {against: mfcc-ss, columns: MFCC-SS + HMM2 features}
    notes: &snr-note Where the corpus comes mixed, as Aurora 2 does, 20, 10 and 5 dB stand in for 18, 12 and 6.

  figure-3:
    title: "Figure 3: HMM against HMM2 on FF2 features, in car noise"
    figure: curves
    at: {measure: error, training: clean, noise: [car, aircon]}
    corner: SNR
    rows: *snrs
    columns:
      - {label: HMM, system: ff2}
      - {label: HMM2, system: hmm2}
    notes:
      - Word error rate (%); the plot's bars are 95% intervals. On Open Digits, aircon stands in for car.
      - *snr-note

  figure-4:
    title: "Figure 4: HMM2's segmentation of one utterance, clean and in three noises at 0 dB"
    figure: segmentation
    at: {analysis: segmentation, training: clean, set: A}
    rows:
      - {label: Clean, snr: clean}
      - {label: "Train or subway, 0 dB", noise: [train, subway], snr: 0}
      - {label: "Aircon or car, 0 dB", noise: [aircon, car], snr: 0}
      - {label: "Cafe or exhibition, 0 dB", noise: [cafe, exhibition], snr: 0}
    columns: [{label: HMM2, system: hmm2}]
    notes: >-
      Dark is a high FF2 value. Vertical lines part the temporal states; the three tracks part the secondary
      states along frequency.

  table-variants:
    title: "Not in the paper: word error rate (%) of the decoders, and with one shared secondary HMM"
    at: {measure: error, training: clean}
    corner: System
    rows:
      - {label: HMM on FF2, system: ff2}
      - {label: HMM2 decoder, system: hmm2}
      - {label: HMM2 features, system: hmm2-features}
      - {label: "HMM2 features, shared", system: hmm2-shared-features}
      - {label: MFCC-SS, system: mfcc-ss}
      - {label: MFCC-SS + HMM2 features, system: two-stream}
      - {label: "MFCC-SS + HMM2 features, shared", system: two-stream-shared}
    columns: *snrs
    notes: *snr-note

# The paper calls HMM2 features "slightly inferior" to the decoder: 15.0% errors against 14.0% on clean speech.
claims:
  - {text: HMM2 beats the HMM on the same features at 0 dB, system: hmm2, against: ff2, training: clean, snr: 0,
     equal_terms: true}
  - {text: The HMM beats HMM2 on clean speech, system: ff2, against: hmm2, training: clean, snr: clean}
  - {text: Two streams beat MFCC-SS in noise, system: two-stream, against: mfcc-ss, training: clean,
     paper: 3.1, equal_terms: true}
  - {text: "HMM2 features are within 3 points of the decoder on clean speech (points)", measure: difference,
     within: 3, system: hmm2-features, against: hmm2, training: clean, snr: clean, paper: -1}
  - {text: "HMM2 features are within 3 points of the decoder in noise (points)", measure: difference,
     within: 3, system: hmm2-features, against: hmm2, training: clean}
  - {text: MFCC-SS beats the HMM2 decoder in noise, system: mfcc-ss, against: hmm2, training: clean}
  - {text: Features of the full HMM2 beat those of a shared secondary HMM in noise,
     system: hmm2-features, against: hmm2-shared-features, training: clean}
  - {text: "As a second stream, the two are within 1 point in noise (points)", measure: difference, within: 1,
     system: two-stream, against: two-stream-shared, training: clean}
