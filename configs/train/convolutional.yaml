# A convolutional time-delay network on band powers or their cepstra, aligned by --init or --with aligner. Adds no noise.
method: convolutional
