# Tracks the noise and compensates the features, for a model trained further with clean-speech.
method: sequential-noise
