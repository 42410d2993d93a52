title: HMM2
training: [clean]
test: {sets: [A], noises: [train, aircon, cafe], snrs: [clean, 18, 12, 6, 0]}
systems:
  ff2: {label: HMM on FF2, extract: ff2, train: triphones, decode: {set: {penalty: -120}}}
  hmm2:
    label: HMM2
    extract: ff2
    train: {config: hmm2, init: ff2}
    decode: {set: {penalty: -140}}
    analyses: {segmentation: {decode: {config: segmentation, set: {penalty: -140}}}}
  hmm2-features:
    label: HMM2 features
    extract: ff2
    train: {config: hmm2-features, init: hmm2, set: {penalty: -100}}
    decode: {set: {penalty: -50}}
  hmm2-shared-features:
    base: hmm2-features
    label: HMM2 features, shared
    train: {config: hmm2-features, init: ff2, set: {shared: true}}
    decode: {set: {penalty: -30}}
  mfcc-ss: {label: MFCC-SS, extract: mfcc-ss, train: triphones, decode: {set: {penalty: -30}}}
  two-stream:
    base: mfcc-ss
    label: MFCC-SS + HMM2 features
    extract: mfcc-ss-ff2
    train:
      config: two-stream
      set: {weight: 0.5}
      with: {first: {model: mfcc-ss}, second: {model: hmm2-features}}
  two-stream-shared:
    base: two-stream
    label: MFCC-SS + HMM2 features, shared
    train:
      config: two-stream
      set: {weight: 0.25}
      with: {first: {model: mfcc-ss}, second: {model: hmm2-shared-features}}
report: papers/hmm2.yaml
