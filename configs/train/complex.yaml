# The complex back end: 20 Gaussians a word state and 36 in silence. The schedule is ours.
method: baum-welch
units: {kind: words, states: 16}
variance_floor: 0.01
schedule:
  - {passes: 3}
  - {silence_gaussians: 2, add_pause: tied, passes: 3}
  - {gaussians: 2, silence_gaussians: 4, passes: 3}
  - {gaussians: 3, silence_gaussians: 6, passes: 3}
  - {gaussians: 4, silence_gaussians: 8, passes: 3}
  - {gaussians: 6, silence_gaussians: 12, passes: 3}
  - {gaussians: 8, silence_gaussians: 16, passes: 3}
  - {gaussians: 10, silence_gaussians: 20, passes: 3}
  - {gaussians: 12, silence_gaussians: 24, passes: 3}
  - {gaussians: 16, silence_gaussians: 32, passes: 3}
  - {gaussians: 20, silence_gaussians: 36, passes: 10}
