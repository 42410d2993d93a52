title: The strongest system, and the standard methods beside it
training: [clean, multi]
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

  vts:
    label: VTS
    training: [clean]
    extract: power-c0
    train: simple
    adapt: vts
    tune: &both-passes {decode.penalty: auto, adapt.first_pass.penalty: auto}

  # The members of the best system.
  vts-large:
    label: VTS, larger model
    extract: power-c0
    tune: *both-passes
    when:
      clean:
        train: [simple, larger]
        adapt: &vts-twice {config: vts, set: {iterations: 2}}
      multi:
        train: [simple, larger, noise-adaptive]
        adapt: vts
  wiener-sme:
    label: Wiener + MVA + SME
    extract: wiener-mva
    train: [simple, larger, sme]
    tune: *penalty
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

  best:
    label: Best
    when:
      clean:
        extract: power-c0
        train: [simple, larger]
        adapt: [*vts-twice, fmllr]
        tune: *both-passes
      multi:
        combine: {systems: [hybrid, vts-large, wiener-sme], set: {align: times}}
report: papers/best.yaml
