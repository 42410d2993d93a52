# What each part of `best` adds, by leaving it out. It is meant for --split dev.
# To save time, words have 16 states, the first passes one penalty, and the multi-condition network a third of its epochs.
title: The strongest system without each of its parts
training: [clean]
dev: &cells {snrs: [20, 10, 0]}
repeats: 1
systems:
  mixtures:
    label: VTS, larger model
    extract: power-balanced
    train: [simple, larger, {config: sme, set: {epochs: 3}}]
    adapt:
      - &vts {config: vts, set: {iterations: 2, first_pass.penalty: -40}}
      - {config: fmllr, set: {first_pass.penalty: -40}}
    tune: &penalty {decode.penalty: auto}
  no-fmllr: {base: mixtures, label: without fMLLR, adapt: *vts}
  no-sme: {base: mixtures, label: without SME, train: [simple, larger]}
  no-copies: {base: mixtures, label: without copies at other speeds, extract: {set: {copies: []}}}
  clean-network:
    report: false
    extract: power-balanced
    train: {config: convolutional, init: mixtures, set: {epochs: 5, balance: 0}}
  cleaned:
    label: with a network on cleaned features
    combine: {systems: [mixtures, clean-network], by: scores}
    decode: {set: {weights: {clean-network: 0.4}, cleaned: true}}
    tune: *penalty
  no-cleaning: {base: cleaned, label: with a network on noisy features, decode: {set: {cleaned: false}}}

parts:
  network:
    training: [multi]
    dev: *cells
    systems:
      network:
        label: Convolutional network
        extract: band-powers
        train:
          config: convolutional
          set: {epochs: 8, augmentation.noisy: 0.6}
          with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
        tune: *penalty
      aligner: {report: false, extract: mvn, train: simple}
      no-remix: {base: network, label: without remixed noise, train: {set: {augmentation.noisy: 0}}}
      no-balance: {base: network, label: without balance, train: {set: {balance: 0}}}
      no-changes:
        base: network
        label: "without changes of order, tempo and bands"
        train: {set: {augmentation.reorder: 0, augmentation.tempo: 0, augmentation.warp: 0}}
      no-masks:
        base: network
        label: without masks
        train: {set: {augmentation.band_masks: 0, augmentation.time_masks: 0}}
      no-sequence: {base: network, label: without MMI, train: {set: {sequence_epochs: 0}}}
      noise-adaptive:
        report: false
        extract: power-c0
        train: [simple, larger, noise-adaptive]
        adapt: {config: vts, set: {first_pass.penalty: -40}}
      with-vts:
        label: with VTS
        combine: {systems: [network, noise-adaptive], by: scores}
        decode: {set: {weights: {noise-adaptive: 0.25}}}
        tune: *penalty
