"""More noisy examples from a noisy training set itself: one utterance's pauses are added to another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.cepstral_layout import layout
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.options import Options
from aurora_cli.types import Array, Decibels, Frames
from aurora_cli.utterance import seed_for

SHORTEST_PAUSE = 15
MARGIN = 3  # frames left out at each end of a pause, where speech may reach in
NATS_PER_DECIBEL = np.log(10) / 10


def pauses_in(frames: Frames, states: Array, silence: Sequence[int]) -> list[Frames]:
    """The stretches of one aligned utterance that hold nothing but its noise."""
    edges = np.flatnonzero(np.diff(np.isin(states, silence), prepend=False, append=False)).reshape(-1, 2)
    return [frames[start + MARGIN : end - MARGIN] for start, end in edges if end - start >= SHORTEST_PAUSE]


def prolonged(pause: Frames, length: int, rng: np.random.Generator) -> Frames:
    """By a walk that turns at random, so that a short pause does not repeat in a cycle."""
    steps = np.cumprod(np.where(rng.random(length) < 0.03, -1, 1)).cumsum() + rng.integers(len(pause))
    return pause[np.abs(steps % (2 * len(pause) - 2) - (len(pause) - 1))]


class Remix(Options):
    """Works on log filterbank features, whose powers are taken to add."""

    share: float = Field(0.7, ge=0, le=1, description="The share of the utterances, drawn anew in each epoch")
    low: Decibels = Field(-3.0, description="The least ratio of an utterance to the added noise, in dB")
    high: Decibels = Field(20.0, description="The greatest such ratio, in dB")
    colour: Decibels = Field(
        5.0, ge=0, description="The spread of a random smooth filter on the noise, in dB"
    )

    def pauses(self, data: FeatureSet, labels: Sequence[Array | None], silence: list[int]) -> list[Frames]:
        found = []
        for index in sorted(range(len(data)), key=lambda index: data.utterances[index].id):
            if (states := labels[index]) is not None:
                found += pauses_in(data.frames(index), states, silence)
        if not found:
            raise AuroraError(f"remix found no pause of {SHORTEST_PAUSE} frames in the training set")
        return found

    def apply(self, data: FeatureSet, pauses: list[Frames], seed: int) -> FeatureSet:
        bands = layout(data.front_end)
        if bands.delta_windows or not np.array_equal(bands.matrix, np.eye(bands.bands)):
            raise AuroraError("remix needs log filterbank features without deltas, as from --config fbank")
        exponent = 1 if bands.power else 2
        ripples = np.cos(np.pi * np.arange(1, 4)[:, None] * np.linspace(0, 1, bands.bands))

        def mixed(index: int) -> Frames:
            frames, rng = data.frames(index), np.random.default_rng(seed_for(seed, data.utterances[index].id))
            if rng.random() >= self.share or not len(frames):
                return frames
            pause = prolonged(pauses[rng.integers(len(pauses))], len(frames), rng)
            filtered = (
                exponent * pause + rng.normal(0, self.colour * NATS_PER_DECIBEL / np.arange(1, 4)) @ ripples
            )
            speech, noise = np.exp(exponent * frames.astype(np.float64)), np.exp(filtered)
            gain = speech.mean() / noise.mean() * np.exp(-NATS_PER_DECIBEL * rng.uniform(self.low, self.high))
            return (np.log(speech + gain * noise) / exponent).astype(np.float32)

        return replace(data, frames=mixed)
