# A second-pass model on the segmentations of an HMM2 (--init).
method: hmm2-features
variance_floor: 0.05
frames_per_gaussian: 50
schedule:
  - {gaussians: 8, passes: 3}
