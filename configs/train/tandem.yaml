# Tandem features from a network on 9 frames of static cepstra, with the units of a trained model (--init).
method: tandem
columns: 13
normalise: mean
layers: [320]
fitting: {epochs: 5}
# The mixtures are as large as those of `hbt`.
initial_gaussians: 12
frames_per_gaussian: 100
schedule:
  - {silence_gaussians: 32, passes: 2, prior_frames: 5}
