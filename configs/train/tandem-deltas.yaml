# Tandem features from a network on 9 frames of cepstra with their derivatives (--init).
method: tandem
normalise: variance
frames_per_gaussian: 100
schedule:
  - {gaussians: 4, silence_gaussians: 8, passes: 3, prior_frames: 2}
