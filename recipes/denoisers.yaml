# Five denoisers from PyPI (the extra `denoisers`) and our Wiener filter, before the baseline's recogniser
# and, in the part `network`, before our strongest single one.
# Every system has its word penalty chosen on dev, so that none gains merely by inserting fewer words.
title: Denoisers before the Aurora baseline
corpus: open-digits
training: [clean, multi]
test: &test {snrs: [clean, 20, 15, 10, 5, 0]}
dev: &dev {sets: [A, B], snrs: [20, 10, 0]}
systems:
  baseline:
    label: No denoiser
    extract: es201108
    train: simple
    tune: {decode.penalty: auto}

  # On the test audio alone: these share the baseline's model.
  wiener:
    base: baseline
    label: Wiener
    extract: {config: denoised, set: {enhance.function: wiener}}
  webrtc:
    base: baseline
    label: WebRTC
    extract: {config: denoised, set: {enhance.function: webrtc}}
  logmmse:
    base: baseline
    label: logmmse
    extract: {config: denoised, set: {enhance.function: logmmse}}
  noisereduce:
    base: baseline
    label: noisereduce
    extract: {config: denoised, set: {enhance.function: noisereduce}}
  rnnoise:
    base: baseline
    label: RNNoise
    extract: {config: denoised, set: {enhance.function: rnnoise}}
  deepfilternet:
    base: baseline
    label: DeepFilterNet
    extract: {config: denoised, set: {enhance.function: deepfilternet}}

  # With a share of the noisy input added back.
  wiener-add-back:
    base: wiener
    label: Wiener + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
  webrtc-add-back:
    base: webrtc
    label: WebRTC + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
  logmmse-add-back:
    base: logmmse
    label: logmmse + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
  noisereduce-add-back:
    base: noisereduce
    label: noisereduce + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
  rnnoise-add-back:
    base: rnnoise
    label: RNNoise + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
  deepfilternet-add-back:
    base: deepfilternet
    label: DeepFilterNet + input
    tune: {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}

  # Trained on denoised audio too. The others are slow: try `--set rnnoise.extract.enhance.test_only=false`.
  wiener-retrained: {base: wiener, label: "Wiener, retrained", extract: {set: {enhance.test_only: false}}}
  webrtc-retrained: {base: webrtc, label: "WebRTC, retrained", extract: {set: {enhance.test_only: false}}}

parts:
  network:
    title: Denoisers before the convolutional network
    training: [multi]
    test: *test
    dev: *dev
    systems:
      network:
        label: No denoiser
        extract: band-powers
        train:
          config: convolutional-noisy
          with: {aligner: {model: aligner}, aligner-features: {features: train, system: aligner}}
        tune: {decode.penalty: auto}
      aligner: {report: false, extract: mvn, train: [simple, resize]}
      network-wiener:
        base: network
        label: Wiener
        extract: {config: denoised-bands, set: {enhance.function: wiener}}
      network-webrtc:
        base: network
        label: WebRTC
        extract: {config: denoised-bands, set: {enhance.function: webrtc}}
      network-logmmse:
        base: network
        label: logmmse
        extract: {config: denoised-bands, set: {enhance.function: logmmse}}
      network-noisereduce:
        base: network
        label: noisereduce
        extract: {config: denoised-bands, set: {enhance.function: noisereduce}}
      network-rnnoise:
        base: network
        label: RNNoise
        extract: {config: denoised-bands, set: {enhance.function: rnnoise}}
      network-deepfilternet:
        base: network
        label: DeepFilterNet
        extract: {config: denoised-bands, set: {enhance.function: deepfilternet}}
      network-wiener-add-back:
        base: network-wiener
        label: Wiener + input
        tune: &add-back {extract.enhance.add_back: [0, 0.05, 0.15, 0.3, 0.6, 1]}
      network-webrtc-add-back: {base: network-webrtc, label: WebRTC + input, tune: *add-back}
      network-logmmse-add-back: {base: network-logmmse, label: logmmse + input, tune: *add-back}
      network-noisereduce-add-back: {base: network-noisereduce, label: noisereduce + input, tune: *add-back}
      network-rnnoise-add-back: {base: network-rnnoise, label: RNNoise + input, tune: *add-back}
      network-deepfilternet-add-back: {base: network-deepfilternet, label: DeepFilterNet + input, tune: *add-back}
