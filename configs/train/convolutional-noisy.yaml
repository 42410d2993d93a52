# The same for a multi-condition set, whose own noise it remixes. That is variety enough, so the other changes are mild.
method: convolutional
augmentation: {noisy: 0.6, reorder: 0, tempo: 0.15, band_masks: 0.06, time_masks: 0}
