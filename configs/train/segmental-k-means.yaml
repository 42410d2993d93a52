# Segmental k-means from another front end's alignment (--with aligner, --with aligner-features).
method: segmental-k-means
initial_gaussians: 12
frames_per_gaussian: 100
schedule:
  - {silence_gaussians: 32, passes: 4, viterbi: true, prior_frames: 2}
