# Grows a simple back end (--init) to 10 Gaussians a word state and 20 in silence, as far as the data allow.
method: baum-welch
frames_per_gaussian: 80
schedule:
  - {gaussians: 6, silence_gaussians: 12, passes: 3}
  - {gaussians: 10, silence_gaussians: 20, passes: 3}
