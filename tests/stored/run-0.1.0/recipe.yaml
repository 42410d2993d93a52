title: Two tones, synthetic
corpus: table
systems:
  plain:
    extract: es201108
    train: {config: simple, set: {units.states: 3, schedule: [{passes: 2}, {add_pause: tied, passes: 2}]}}
    decode: {set: {penalty: 0}}
