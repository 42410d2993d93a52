# A ReLU network over spliced filterbanks with a noise estimate (--with aligner, --with aligner-features).
method: network
layers: [384, 384, 384]
offsets: [-12, -9, -6, -4, -2, -1, 0, 1, 2, 4, 6, 9, 12]
noise_frames: 15
subtract_mean: true
fitting: {epochs: 3, batch: 1024, rate: 0.003, weight_decay: 0.05, input_noise: 0.2}
every: 2  # the inputs span 25 frames, so neighbours score alike: half the decoding, at the same accuracy on dev
