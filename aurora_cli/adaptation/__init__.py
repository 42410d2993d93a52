"""Adaptation of a trained model to speakers, channels and noise."""
