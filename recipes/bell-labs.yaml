title: The Bell Labs system
training: [clean, multi]
systems:
  baseline: {label: Simple back end, extract: es201108, train: simple}
  units:
    report: false
    extract: es201108-c0
    train: {config: hbt, set: {normalise: variance}}
  hbt:
    label: Head-body-tail
    extract: es201108-c0
    train: {config: hbt, set: {normalise: variance}}
    when:
      clean:
        train: {config: clean-speech, init: units}
        adapt: sequential-noise
        decode: {set: {penalty: -120}}
      multi: {decode: {set: {penalty: -40}}}
  tandem:
    label: Tandem
    extract: es201108-c0
    when:
      clean:
        train: [{config: tandem, init: units}, clean-speech]
        adapt: sequential-noise
        decode: {set: {penalty: -240}}
      multi:
        train: {config: tandem, init: units, set: {fitting.input_noise: 0.3}}
        decode: {set: {penalty: -40}}
  tandem-deltas:
    base: tandem
    label: Tandem with deltas
    when:
      clean: {train: [{config: tandem-deltas, init: units}, clean-speech]}
      multi: {train: {config: tandem-deltas, init: units, set: {fitting.input_noise: 0.3}}}
  rover:
    label: ROVER
    combine: {systems: [tandem-deltas, hbt, tandem], set: {align: times}}

parts:
  car:
    corpus: open-digits-car
    systems:
      baseline: {label: Simple back end, extract: es201108, train: simple}
      # As in the paper: LPCC models align for the auditory feature, whose models align for all the others.
      lpcc: {label: LPCC, extract: lpcc, train: hbt}
      auditory:
        label: Auditory
        extract: auditory
        train:
          config: segmental-k-means
          with: {aligner: {model: lpcc}, aligner-features: {features: train, system: lpcc}}
      mfcc:
        label: MFCC
        extract: cmn
        train:
          config: segmental-k-means
          with: {aligner: {model: auditory}, aligner-features: {features: train, system: auditory}}
      mfcc-triphones: {label: "MFCC, triphones", extract: cmn, train: triphones}
      centroids: {base: mfcc, label: Centroids, extract: centroids}
      moments: {base: mfcc, label: Moments, extract: moments}
      auditory-amfm: {base: mfcc, label: Auditory + AM-FM, extract: auditory-amfm}
      lpcc-gpd: {base: lpcc, label: LPCC + GPD, train: {config: mce, init: lpcc, set: &gpd {epochs: 2, step: 0.5}}}
      mfcc-gpd: {base: mfcc, label: MFCC + GPD, train: {config: mce, init: mfcc, set: *gpd}}
      auditory-gpd: {base: auditory, label: Auditory + GPD, train: {config: mce, init: auditory, set: *gpd}}
      mfcc-gpd-adapt:
        base: mfcc
        label: MFCC + GPD + adaptation
        train: {config: online-priors, init: mfcc-gpd}
        adapt: online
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
