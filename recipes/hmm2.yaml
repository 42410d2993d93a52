title: HMM2
training: [clean]
# The paper's three noises, one of them a car's, and its SNRs. After a bar comes what stands in on Aurora 2.
test:
  sets: [A]
  noises: [train|subway, aircon|car, cafe|exhibition]
  snrs: [clean, 18|20, 12|10, 6|5, 0]
systems:
  ff2: {label: HMM on FF2, extract: ff2, train: triphones, tune: {decode.penalty: auto}}
  hmm2:
    base: ff2
    label: HMM2
    train: {config: hmm2, init: ff2}
    analyses: {segmentation: {decode: segmentation}}
  hmm2-features:
    base: ff2
    label: HMM2 features
    train: {config: hmm2-features, init: hmm2}
    tune: {train.penalty: [-30, -100, -300]}  # of the first pass
  hmm2-shared-features:
    base: ff2
    label: HMM2 features, shared
    train: {config: hmm2-features, init: ff2, set: {shared: true}}
  mfcc-ss: {base: ff2, label: MFCC-SS, extract: mfcc-ss}
  two-stream:
    base: ff2
    label: MFCC-SS + HMM2 features
    extract: mfcc-ss-ff2
    train:
      - {config: two-stream, with: {first: {model: mfcc-ss}, second: {model: hmm2-features}}}
      - stream-weights
    tune: &weight {train.weight: [0.1, 0.3, 0.5, 0.7]}
  two-stream-shared:
    base: ff2
    label: MFCC-SS + HMM2 features, shared
    extract: mfcc-ss-ff2
    train:
      - {config: two-stream, with: {first: {model: mfcc-ss}, second: {model: hmm2-shared-features}}}
      - stream-weights
    tune: *weight
report: papers/hmm2.yaml
