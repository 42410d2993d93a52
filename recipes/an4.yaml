title: Context-independent phones on AN4
corpus: an4
systems:
  phones:
    label: Context-independent phones
    extract: an4
    train: {config: phones, set: {frames_per_gaussian: 60}}
    decode: {set: {lm: corpus, lm_scale: 10}}
