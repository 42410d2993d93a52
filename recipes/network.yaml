# The best single system by itself: to put a denoiser before (--enhancer NAME --test-only), or to transcribe with.
title: The convolutional network
training: [multi]
dev: {snrs: [20, 10, 0]}
systems:
  network:
    label: Convolutional network
    extract: band-powers
    train:
      config: convolutional-noisy
      with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
    tune: {decode.penalty: auto}
  aligner: {report: false, extract: mvn, train: [simple, resize]}
