"""HMM sets, emission models and learned feature transforms."""
