# Three-state triphones across word boundaries, tied by decision trees.
method: baum-welch
units: {kind: phones}
frames_per_gaussian: 100
schedule:
  - {passes: 4}
  - {add_pause: tied, passes: 3}
  - {triphones: {least_frames: 600, least_gain: 1000}, passes: 2}
  - {gaussians: 2, silence_gaussians: 4, passes: 2}
  - {gaussians: 4, silence_gaussians: 8, passes: 2}
  - {gaussians: 8, silence_gaussians: 16, passes: 4}
