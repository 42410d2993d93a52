# Tandem features from a network on 9 frames of cepstra with their derivatives (--init).
method: tandem
normalise: variance
layers: [320]
fitting: {epochs: 3, input_noise: 0.6}
frames_per_gaussian: 100
schedule:
  - {gaussians: 4, silence_gaussians: 8, passes: 3, prior_frames: 2}
