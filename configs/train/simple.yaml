# Aurora 2's simple back end: 16 states a word, 3 Gaussians a state (6 in silence), 16 passes.
method: baum-welch
units: {kind: words, states: 16}
variance_floor: 0.01
schedule:
  - {passes: 3}
  - {silence_gaussians: 2, add_pause: tied, passes: 3}
  - {gaussians: 2, silence_gaussians: 3, passes: 3}
  - {gaussians: 3, silence_gaussians: 6, passes: 7}
