title: The strongest system, and the standard methods beside it
training: [clean, multi]
dev: {snrs: [20, 10, 0]}
repeats: 1  # training is a third of the time as it is; --repeats 3 measures the luck of training
systems:
  baseline: {label: Baseline, extract: es201108, train: simple}
  baseline-penalty:  # shows how much of any gain below is the insertion penalty's
    base: baseline
    label: Baseline with a penalty
    tune: &penalty {decode.penalty: auto}

  # Front ends, each on the simple back end.
  mva: {label: MVA, extract: mva, train: simple, tune: *penalty}
  heq: {base: mva, label: Histogram equalisation, extract: heq}
  rasta: {base: mva, label: RASTA, extract: rasta}
  wiener-mva: {base: mva, label: Wiener + MVA, extract: wiener-mva}
  wiener-sme:
    label: Wiener + MVA + SME
    extract: wiener-mva
    train: [simple, larger, sme]
    tune: *penalty

  vts:
    label: VTS
    training: [clean]
    extract: power-c0
    train: simple
    adapt: vts
    tune: &both-passes {decode.penalty: auto, adapt.first_pass.penalty: auto}
  aligner: {report: false, extract: mvn, train: simple}
  hybrid:
    label: ReLU hybrid
    training: [multi]
    extract: fbank-perturbed
    train:
      config: hybrid
      set: {remix: {share: 0.6}}
      with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
    tune: *penalty

  # The members of the best system. With multi-condition training, both have the states of `resized`.
  resized: {report: false, extract: mvn, train: [simple, resize]}
  vts-large:
    label: VTS, larger model
    tune: *both-passes
    when:
      clean:
        extract: power-balanced
        train: [simple, resize, larger, {config: sme, set: {epochs: 3}}]
        adapt: [{config: vts, set: {iterations: 2}}, fmllr]
      multi:
        extract: power-c0
        train: [simple, {config: resize, with: {like: {model: resized}}}, larger, noise-adaptive]
        adapt: vts
  network:
    label: Convolutional network
    training: [multi]
    extract: band-powers
    train:
      config: convolutional-noisy
      with: {aligner: {model: resized}, aligner-features: {features: train, system: resized}}
    tune: *penalty

  best:  # with clean training, a network beside it gained nothing on dev: see best-ablations
    base: vts-large
    label: Best
    when:
      multi:
        combine: {systems: [network, vts-large], by: scores}
        decode: {set: {weights: {vts-large: 0.15}}}
    tune: *both-passes
report: papers/best.yaml
