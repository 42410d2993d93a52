# No paper stands behind this recipe: the claims are the project's own aims.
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
  - {text: "best beats baseline: clean training", system: best, against: baseline, training: clean, aim: 80}
  - {text: "best beats baseline: multi training", system: best, against: baseline, training: multi, aim: 60}
  - {text: "VTS alone beats baseline: clean training", system: vts, against: baseline, training: clean, aim: 75}
  - {text: "best gains on set B: clean training", system: best, against: baseline, training: clean, set: B}
  - {text: "best gains on set B: multi training", system: best, against: baseline, training: multi, set: B}
  - {text: "best gains on set C: clean training", system: best, against: baseline, training: clean, set: C}
  - {text: "best gains on set C: multi training", system: best, against: baseline, training: multi, set: C}
  - {text: "best gains on unseen speakers: clean training",
     system: best, against: baseline, training: clean, speakers: unseen}
  - {text: "best gains on unseen speakers: multi training",
     system: best, against: baseline, training: multi, speakers: unseen}
