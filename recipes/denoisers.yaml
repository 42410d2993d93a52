# Five denoisers from PyPI (the extra `denoisers`) and our Wiener filter, before the baseline's recogniser.
# Every system has its word penalty chosen on dev, so that none gains merely by inserting fewer words.
title: Denoisers before the Aurora baseline
corpus: open-digits
training: [clean, multi]
test: {snrs: [clean, 20, 15, 10, 5, 0]}
dev: {sets: [A, B], snrs: [20, 10, 0]}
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
