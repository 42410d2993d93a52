# Head-body-tail digits with contexts across words.
method: baum-welch
units: {kind: head-body-tail}
frames_per_gaussian: 100
schedule:
  - {passes: 4}
  - {add_pause: tied, passes: 2}
  - {gaussians: 2, silence_gaussians: 4, passes: 2}
  - {gaussians: 4, silence_gaussians: 8, passes: 3}
  - {word_edges: {least_examples: 60}, passes: 1, prior_frames: 5}
  - {gaussians: 8, silence_gaussians: 16, passes: 2, prior_frames: 5}
  - {gaussians: 12, silence_gaussians: 32, passes: 3, prior_frames: 5}
