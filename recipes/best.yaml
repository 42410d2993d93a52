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

  # With multi-condition training, the next two have the states of `resized`, so they can share a search.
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

  # Two more models like vts-large. They are no better than it, but they make other errors.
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

  best:
    label: Best
    when:
      clean:
        combine: {systems: [vts-large, vts-fine, vts-coarse], by: scores, lead: true}
        decode: {config: rescore, set: {own_weight: 0.33, weights: {vts-fine: 0.33, vts-coarse: 0.33}}}
      multi:
        combine: {systems: [network, hybrid, wiener-sme, vts-large], by: scores}
        decode:
          config: rescore
          set: {weights: {hybrid: 0.3, wiener-sme: 0.15, vts-large: 0.1}, proposals: [-70, -30, -10, 0, 10]}
    tune: *penalty
report: papers/best.yaml
