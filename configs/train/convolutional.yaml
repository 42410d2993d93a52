# A convolutional time-delay network on band-powers (--with aligner, --with aligner-features).
# For multi-condition training, set augmentation.noisy: it then remixes the training set's own noise.
method: convolutional
