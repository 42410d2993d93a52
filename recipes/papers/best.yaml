# No paper stands behind this recipe, so its claims are marked as ours.
items:
  summary:
    title: The strongest system beside the baseline
    corner: [Training, Figure]
    rows:
      - {label: clean, training: clean}
      - {label: multi, training: multi}
    subrows:
      - {label: "baseline, word accuracy (%)", system: baseline}
      - {label: "best, word accuracy (%)", system: best}
      - {label: Fewer errors (%), system: best, against: baseline, measure: reduction}
    columns:
      - {label: Set A, set: A}
      - {label: Set B, set: B}
      - {label: Set C, set: C}
      - {label: Overall}
      - {label: [Speakers, seen], speakers: seen}
      - {label: [Speakers, unseen], speakers: unseen}

claims:
  - {ours: true, text: "best beats baseline: clean training",
     system: best, against: baseline, training: clean, equal_terms: true}
  - {ours: true, text: "best beats baseline: multi training",
     system: best, against: baseline, training: multi, equal_terms: true}
  - {ours: true, text: "VTS alone beats baseline: clean training",
     system: vts, against: baseline, training: clean, equal_terms: true}
  - {ours: true, text: "best gains on set B: clean training", system: best, against: baseline, training: clean, set: B}
  - {ours: true, text: "best gains on set B: multi training", system: best, against: baseline, training: multi, set: B}
  - {ours: true, text: "best gains on set C: clean training", system: best, against: baseline, training: clean, set: C}
  - {ours: true, text: "best gains on set C: multi training", system: best, against: baseline, training: multi, set: C}
  - {ours: true, text: "best gains on unseen speakers: clean training",
     system: best, against: baseline, training: clean, speakers: unseen}
  - {ours: true, text: "best gains on unseen speakers: multi training",
     system: best, against: baseline, training: multi, speakers: unseen}
