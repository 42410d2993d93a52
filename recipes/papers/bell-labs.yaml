source: >-
  J. Chen, D. Dimitriadis, H. Jiang, Q. Li, T. A. Myrvoll, O. Siohan and F. K. Soong, "Bell Labs Approach to
  Aurora Evaluation on Connected Digit Recognition", 2002.
corpora:
  main: {kind: aurora2, title: Aurora 2}
  car: {kind: aurora3, title: Aurora 3}

items:
  table-1:
    title: "Table 1: word accuracy (%) with different features, Spanish"
    at: &spanish {part: car, language: spanish}
    corner: Spanish
    rows:
      - {label: Aurora Baseline, system: baseline}
      - {label: LPCC + MLE, system: lpcc}
      - {label: MFCC + MLE, system: mfcc-triphones}
      - {label: Centroid + MLE, system: centroids}
      - {label: (Aud + AM-FM) + MLE, system: auditory-amfm}
      - {label: Aud + MLE, system: auditory}
    columns: &schemes
      - {label: WM, training: wm}
      - {label: MM, training: mm}
      - {label: HM, training: hm}
      - {label: Ave., training: [wm, mm, hm]}
    published: |
      86.9 73.7 42.2 71.11
      94.5 89.0 80.9 89.18
      96.2 91.2 85.5 91.77
      94.1 89.0 82.7 89.47
      95.2 88.3 85.2 90.29
      96.0 91.0 86.2 91.80
    gains: &gains {against: baseline, columns: Ave.}
    notes:
      - &car Ave. weights WM, MM and HM 40/35/25. A corpus other than Aurora 3 stands beside both languages.
      - >-
        The MFCC row has triphone models, with noise compensation in HM; all others but the baseline have
        head-body-tail models.

  table-2:
    title: "Table 2: word accuracy (%) with discriminative training and adaptation, Spanish"
    at: *spanish
    corner: Spanish
    rows: &refinements
      - {label: LPCC + MLE + GPD, system: lpcc-gpd}
      - {label: MFCC + MLE + GPD, system: mfcc-gpd}
      - {label: MFCC + GPD + Adapt., system: mfcc-gpd-adapt}
      - {label: MFCC + ChD/MLE, system: mfcc-chd}
      - {label: Aud + MLE + GPD, system: auditory-gpd}
      - {label: Aud + GPD + Adapt., system: auditory-gpd-adapt}
      - {label: Aud + ChD/MLE, system: auditory-chd}
    columns: *schemes
    published: |
      95.3 89.7 83.4 90.37
      96.2 89.3 83.3 90.56
      96.3 89.9 85.0 91.24
      96.5 -    -    -
      96.2 91.0 87.1 92.11
      96.2 91.1 87.7 92.14
      95.6 -    -    -
    gains: *gains
    notes: *car

  table-3:
    title: "Table 3: word accuracy (%) with different features, German"
    at: &german {part: car, language: german}
    corner: German
    rows:
      - {label: Aurora Baseline, system: baseline}
      - {label: LPCC + MLE, system: lpcc}
      - {label: MFCC + MLE, system: mfcc}
      - {label: Moment + MLE, system: moments}
      - {label: Aud + MLE, system: auditory}
    columns: *schemes
    published: |
      90.6 79.1 74.3 82.50
      91.5 80.8 84.5 86.01
      92.2 80.3 85.8 86.44
      90.3 77.5 83.6 84.15
      92.9 83.5 86.6 88.04
    gains: *gains
    notes: *car

  table-4:
    title: "Table 4: word accuracy (%) with discriminative training and adaptation, German"
    at: *german
    corner: German
    rows: *refinements
    columns: *schemes
    published: |
      92.3 80.7 85.0 86.42
      92.6 81.0 85.5 86.77
      92.6 81.5 86.4 87.17
      92.5 -    -    -
      92.9 83.5 86.6 88.04
      92.9 83.5 86.6 88.04
      92.3 -    -    -
    gains: *gains
    notes: *car

  table-5:
    title: "Table 5: word accuracy (%) of three systems joined by ROVER"
    at: {system: rover}
    corner: Training Mode
    rows:
      - {label: Multicondition, training: multi}
      - {label: Clean Only, training: clean}
      - {label: Average, training: [clean, multi]}
    columns:
      - {label: Set A, set: A}
      - {label: Set B, set: B}
      - {label: Set C, set: C}
      - {label: Overall}
    published: |
      93.72 92.84 93.34 93.29
      86.95 87.71 83.98 86.66
      90.33 90.27 88.66 89.98
    notes: The paper prints no baseline here. The claims compare the gains over the Aurora 2 baseline.

  table-6:
    title: "Table 6: word error rate (%) in the car"
    at: {part: car, measure: error}
    rows: &matches
      - {label: Well (x40%), training: wm}
      - {label: Mid (x35%), training: mm}
      - {label: High (x25%), training: hm}
      - {label: Overall, training: [wm, mm, hm]}
    columns: &chosen
      - {label: Spanish, language: spanish, system: {wm: mfcc-chd, mm: mfcc-triphones, hm: auditory-gpd-adapt}}
      - {label: German, language: german, system: auditory-gpd-adapt}
    published: |2
       3.5   7.1
       8.8  16.5
      12.3  13.4
       7.56 11.97
    notes: &choice >-
      Each cell is of the system whose figure the paper prints there, not of our best: for Spanish mfcc-chd,
      mfcc-triphones and auditory-gpd-adapt in turn, and for German auditory-gpd-adapt.

  table-7:
    title: "Table 7: relative improvement (%) in the car"
    at: {part: car, measure: mean-reduction, against: baseline}
    rows: *matches
    columns: *chosen
    published: |
      50.42 19.32
      47.27 12.97
      74.61 50.06
      55.37 24.78
    notes:
      - *choice
      - >-
        Overall is the weighted mean of the rows above. Ours are against baseline. The paper's are against
        a reference that it does not print: they do not follow from the baseline rows of its Tables 1 and 3.

  table-channels:
    title: "In the paper's text: word error rate (%) with channel-dependent models, well matched"
    at: {part: car, language: spanish, measure: error, training: wm}
    corner: [Features, Model]
    rows:
      - {label: [MFCC, One for both channels], system: mfcc}
      - {label: [MFCC, Chosen by score], system: mfcc-chd}
      - {label: [MFCC, Chosen by an oracle], system: mfcc-chd-oracle}
      - {label: [Auditory, One for both channels], system: auditory}
      - {label: [Auditory, Chosen by score], system: auditory-chd}
      - {label: [Auditory, Chosen by an oracle], system: auditory-chd-oracle}
    columns: [{label: Spanish}]
    published: |
      4.0
      3.5
      3.5
      -
      -
      -

# For ROVER, `paper` is Table 5 against the Aurora 2 baseline's 60.06 and 86.39. In the car, a list is the gain in
# Spanish and then in German, from the averages of Tables 1 to 4.
claims:
  - {text: "ROVER beats the baseline: clean training",
     system: rover, against: baseline, training: clean, paper: 66.6, equal_terms: true}
  - {text: "ROVER beats the baseline: multi training",
     system: rover, against: baseline, training: multi, paper: 50.7, equal_terms: true}
  - {text: "With the tandem systems, ROVER beats MFCC alone: clean training",
     system: rover, against: hbt, training: clean}
  - {text: "With the tandem systems, ROVER beats MFCC alone: multi training",
     system: rover, against: hbt, training: multi}
  - {text: "Variance normalisation helps the MFCC system: clean training",
     system: hbt-mvn, against: hbt, training: clean, ours: true}
  - {text: "Variance normalisation helps the MFCC system: multi training",
     system: hbt-mvn, against: hbt, training: multi, ours: true}
  - {text: Head-body-tail models on the auditory feature beat the baseline in the car, part: car,
     system: auditory, against: baseline, training: &all [wm, mm, hm], paper: [71.6, 31.7], equal_terms: true}
  - {text: Head-body-tail models on MFCC beat the baseline in the car, part: car, language: german,
     system: mfcc, against: baseline, training: *all, paper: 22.5, equal_terms: true}
  - {text: Triphones on MFCC beat the baseline in the car, part: car, language: spanish,
     system: mfcc-triphones, against: baseline, training: *all, paper: 71.5, equal_terms: true}
  # The Spanish figure is against the triphones, the only MFCC system that Table 1 has.
  - {text: The auditory feature beats MFCC in the car, part: car,
     system: auditory, against: mfcc, training: *all, paper: [0.4, 11.8]}
  - {text: The auditory feature beats LPCC in the car, part: car,
     system: auditory, against: lpcc, training: *all, paper: [24.2, 14.5]}
  - {text: "GPD helps in the car: LPCC", part: car,
     system: lpcc-gpd, against: lpcc, training: *all, paper: [11.0, 2.9]}
  - {text: "GPD helps in the car: MFCC", part: car, language: german,
     system: mfcc-gpd, against: mfcc, training: *all, paper: 2.4}
  - {text: "GPD helps in the car: auditory", part: car,
     system: auditory-gpd, against: auditory, training: *all, paper: [3.8, 0]}
  - {text: "Online adaptation helps in the car: MFCC", part: car,
     system: mfcc-gpd-adapt, against: mfcc-gpd, training: *all, paper: [7.2, 3.0]}
  - {text: "Online adaptation helps in the car: auditory", part: car,
     system: auditory-gpd-adapt, against: auditory-gpd, training: *all, paper: [0.4, 0]}
  - {text: "Channel-dependent models beat one model: MFCC", part: car,
     system: mfcc-chd, against: mfcc, training: wm, paper: [12.5, 3.8]}
  - {text: "The channel chosen by score is within half a point of the oracle: MFCC (points)",
     part: car, language: spanish, measure: difference, within: 0.5,
     system: mfcc-chd, against: mfcc-chd-oracle, training: wm, paper: 0}
  # In the paper's tables these models make 10.0% and 8.5% more errors than one model does.
  - {text: "Channel-dependent models beat one model: auditory", ours: true, part: car,
     system: auditory-chd, against: auditory, training: wm}
  - {text: "The channel chosen by score is within half a point of the oracle: auditory (points)", ours: true,
     part: car, language: spanish, measure: difference, within: 0.5,
     system: auditory-chd, against: auditory-chd-oracle, training: wm}
