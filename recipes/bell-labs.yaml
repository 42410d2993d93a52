title: The Bell Labs system
training: [clean, multi]
dev: {sets: [A, B], snrs: [15, 5]}
systems:
  baseline: {label: Simple back end, extract: es201108, train: simple}
  # The mean is subtracted inside the models, and so after the noise compensation.
  units: {report: false, extract: es201108-c0, train: &units {config: hbt, set: {normalise: mean}}}
  hbt:
    label: Head-body-tail
    extract: es201108-c0
    train: *units
    tune: &penalty {decode.penalty: auto}
    decode: {set: {confidence_scale: 0.02}}
    when:
      clean: {train: [*units, clean-speech], adapt: sequential-noise}
  tandem:
    base: hbt
    label: Tandem
    train: &tandem {config: tandem, init: units}
    when:
      clean: {train: [*tandem, clean-speech]}
  tandem-deltas:
    base: hbt
    label: Tandem with deltas
    train: &deltas {config: tandem-deltas, init: units}
    when:
      clean: {train: [*deltas, clean-speech]}
  rover:
    label: ROVER
    combine: {systems: [tandem-deltas, hbt, tandem], set: {align: times}}
    tune: {combine.alpha: [1, 0.6, 0.3], combine.null_confidence: [0.1, 0.4, 0.7]}
  hbt-mvn:
    base: hbt
    label: Head-body-tail, variance normalised
    ours: true
    train: &mvn {config: hbt, set: {normalise: variance}}
    when:
      clean: {train: [*mvn, clean-speech]}

parts:
  car:
    corpus: open-digits-car
    repeats: 3  # with one cell a mode, all three trainings decode it anyway, so take their mean
    systems:
      baseline: {label: Simple back end, extract: es201108, train: simple}
      # As in the paper: LPCC models segment the training set for auditory models, and these segment it again
      # for the final models of every front end.
      first-segmenter: {report: false, extract: lpcc, train: hbt}
      segmenter:
        report: false
        extract: auditory
        train:
          config: segmental-k-means
          with: {aligner: {model: first-segmenter}, aligner-features: {features: train, system: first-segmenter}}
      lpcc:
        label: LPCC
        extract: lpcc
        train:
          config: segmental-k-means
          with: {aligner: {model: segmenter}, aligner-features: {features: train, system: segmenter}}
        tune: *penalty
      auditory: {base: lpcc, label: Auditory, extract: auditory}
      mfcc: {base: lpcc, label: MFCC, extract: cmn}
      mfcc-triphones:
        label: MFCC, triphones
        extract: es201108-c0
        train: &triphones {config: triphones, set: {normalise: mean}}
        tune: *penalty
        when:
          hm: {train: [*triphones, clean-speech], adapt: sequential-noise}
      centroids: {base: lpcc, label: Centroids, extract: centroids}
      moments: {base: lpcc, label: Moments, extract: moments}
      auditory-amfm: {base: lpcc, label: Auditory + AM-FM, extract: auditory-amfm}
      lpcc-gpd: {base: lpcc, label: LPCC + GPD, train: {config: mce, init: lpcc, set: &gpd {epochs: 2, step: 0.5}}}
      mfcc-gpd: {base: mfcc, label: MFCC + GPD, train: {config: mce, init: mfcc, set: *gpd}}
      auditory-gpd: {base: auditory, label: Auditory + GPD, train: {config: mce, init: auditory, set: *gpd}}
      mfcc-gpd-adapt:
        base: mfcc
        label: MFCC + GPD + adaptation
        train: {config: online-priors, init: mfcc-gpd}
        adapt: online
        tune: {adapt.first_pass.penalty: auto}
      auditory-gpd-adapt:
        base: mfcc-gpd-adapt
        label: Auditory + GPD + adaptation
        extract: auditory
        train: {config: online-priors, init: auditory-gpd}
      mfcc-chd:
        base: mfcc
        label: MFCC, channel by score
        training: [wm]
        train: {config: channels, init: mfcc}
        adapt: choose-channel
      mfcc-chd-oracle: {base: mfcc-chd, label: "MFCC, channel by oracle", adapt: &oracle {config: choose-channel, set: {oracle: true}}}
      auditory-chd:
        base: mfcc-chd
        label: Auditory, channel by score
        extract: auditory
        train: {config: channels, init: auditory}
      auditory-chd-oracle: {base: auditory-chd, label: "Auditory, channel by oracle", adapt: *oracle}
report: papers/bell-labs.yaml
