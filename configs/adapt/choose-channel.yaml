# The best-scoring channel model per utterance, for a model trained further with channels.
method: choose-channel
