title: The strongest system, and the standard methods beside it
training: [clean, multi]
systems:
  baseline: {label: Baseline, extract: es201108, train: simple}
  baseline-penalty:  # shows how much of any gain below is the insertion penalty's
    base: baseline
    label: Baseline with a penalty
    when:
      clean: {decode: {set: {penalty: -100}}}
      multi: {decode: {set: {penalty: -30}}}

  # Front ends, each on the simple back end.
  mva:
    label: MVA
    extract: mva
    train: simple
    when:
      clean: {decode: {set: {penalty: -60}}}
      multi: {decode: {set: {penalty: -20}}}
  heq: {base: mva, label: Histogram equalisation, extract: heq}
  rasta: {base: mva, label: RASTA, extract: rasta}
  wiener-mva: {base: mva, label: Wiener + MVA, extract: wiener-mva}

  vts:
    label: VTS
    training: [clean]
    extract: power-c0
    train: simple
    adapt: {config: vts, set: {first_pass.penalty: -60}}
    decode: {set: {penalty: -60}}

  # The members of the best system.
  vts-large:
    label: VTS, larger model
    extract: power-c0
    when:
      clean:
        train: [simple, larger]
        adapt: &vts-twice {config: vts, set: {first_pass.penalty: -60, iterations: 2}}
        decode: {set: {penalty: -60}}
      multi:
        train: [simple, larger, noise-adaptive]
        adapt: {config: vts, set: {first_pass.penalty: -50}}
        decode: {set: {penalty: -50}}
  wiener-sme:
    label: Wiener + MVA + SME
    extract: wiener-mva
    train: [simple, larger, sme]
    when:
      clean: {decode: {set: {penalty: -20}}}
  aligner: {report: false, extract: mvn, train: simple}
  hybrid:
    label: ReLU hybrid
    training: [multi]
    extract: fbank-perturbed
    train:
      config: hybrid
      set: {remix: {share: 0.6}}
      with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
    decode: {set: {penalty: -30}}

  best:
    label: Best
    when:
      clean:
        extract: power-c0
        train: [simple, larger]
        adapt: [*vts-twice, {config: fmllr, set: {first_pass.penalty: -60}}]
        decode: {set: {penalty: -60}}
      multi:
        combine: {systems: [hybrid, vts-large, wiener-sme], set: {align: times}}
report: papers/best.yaml
