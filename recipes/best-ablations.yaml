# What each part of `best` adds, by leaving it out. It is meant for --split dev.
# To save time outside the part `members`, words have 16 states, the first passes one penalty, and the
# multi-condition network a third of its epochs.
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

  members:  # these are the systems of `best`, so a shared store has their models and adaptations
    training: [clean, multi]
    dev: *cells
    systems:
      best:
        label: Best
        when:
          clean:
            combine: {systems: [vts-large, vts-fine, vts-coarse], by: scores}
            decode: {config: rescore, set: {own_weight: 0.33, weights: {vts-fine: 0.33, vts-coarse: 0.33}}}
          multi:
            combine: {systems: [network, hybrid, wiener-sme, vts-large], by: scores}
            decode:
              config: rescore
              set: {weights: {hybrid: 0.3, wiener-sme: 0.15, vts-large: 0.1}, proposals: &near [-70, -30, -10, 0, 10]}
        tune: *penalty
      no-large:
        label: without the larger VTS model
        when:
          clean:
            combine: {systems: [vts-fine, vts-coarse], by: scores}
            decode: {config: rescore, set: {own_weight: 0.5, weights: {vts-coarse: 0.5}}}
          multi:
            combine: {systems: [network, hybrid, wiener-sme], by: scores}
            decode: {config: rescore, set: {weights: {hybrid: 0.3, wiener-sme: 0.15}, proposals: *near}}
        tune: *penalty
      no-fine:
        label: without the fine model
        training: [clean]
        combine: {systems: [vts-large, vts-coarse], by: scores}
        decode: {config: rescore, set: {own_weight: 0.5, weights: {vts-coarse: 0.5}}}
        tune: *penalty
      no-coarse:
        label: without the coarse model
        training: [clean]
        combine: {systems: [vts-large, vts-fine], by: scores}
        decode: {config: rescore, set: {own_weight: 0.5, weights: {vts-fine: 0.5}}}
        tune: *penalty
      no-hybrid:
        label: without the hybrid
        training: [multi]
        combine: {systems: [network, wiener-sme, vts-large], by: scores}
        decode: {config: rescore, set: {weights: {wiener-sme: 0.15, vts-large: 0.1}, proposals: *near}}
        tune: *penalty
      no-wiener:
        label: without Wiener + MVA + SME
        training: [multi]
        combine: {systems: [network, hybrid, vts-large], by: scores}
        decode: {config: rescore, set: {weights: {hybrid: 0.3, vts-large: 0.1}, proposals: *near}}
        tune: *penalty
      no-network:
        label: without the convolutional network
        training: [multi]
        combine: {systems: [hybrid, wiener-sme, vts-large], by: scores}
        decode: {config: rescore, set: {weights: {wiener-sme: 0.5, vts-large: 0.33}, proposals: *near}}
        tune: *penalty
      network:
        label: The convolutional network alone
        training: [multi]
        extract: band-powers
        train:
          config: convolutional-noisy
          with: {aligner: {model: resized}, aligner-features: {features: train, system: resized}}
        tune: *penalty
      vts-large:
        label: The larger VTS model alone
        tune: {decode.penalty: auto, adapt.first_pass.penalty: auto}
        when:
          clean:
            extract: power-balanced
            train: [simple, resize, larger, {config: sme, set: {epochs: 3}}]
            adapt: [{config: vts, set: {iterations: 2}}, fmllr]
          multi:
            extract: power-c0
            train: [simple, {config: resize, with: {like: {model: resized}}}, larger, noise-adaptive]
            adapt: vts
      vts-fine:
        report: false
        extract: power-fine
        train: [simple, resize, larger]
        adapt:
          - {config: vts, set: {iterations: 2, first_pass.penalty: -100}}
          - {config: fmllr, set: {first_pass.penalty: -100}}
      vts-coarse:
        base: vts-fine
        report: false
        extract: power-coarse
        train:
          - simple
          - {config: resize, set: {frames_per_state: 2.7}}
          - config: larger
            set:
              frames_per_gaussian: 40
              schedule:
                - {gaussians: 6, silence_gaussians: 12, passes: 2}
                - {gaussians: 12, silence_gaussians: 24, passes: 2}
                - {gaussians: 20, silence_gaussians: 40, passes: 3}
          - {config: sme, set: {epochs: 2}}
      wiener-sme: {report: false, extract: wiener-mva, train: [simple, larger, sme]}
      hybrid:
        report: false
        extract: fbank-perturbed
        train:
          config: hybrid
          set: {remix: {share: 0.6}}
          with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
      aligner: {report: false, extract: mvn, train: simple}
      resized: {report: false, extract: mvn, train: [simple, resize]}
