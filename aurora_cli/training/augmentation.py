"""Fresh examples for every epoch, made of the training set's own log filterbank features."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.options import Options
from aurora_cli.training.remix import NATS_PER_DECIBEL, SHORTEST_PAUSE, pauses_in, prolonged
from aurora_cli.types import Array, Decibels, Frames

PHASE = 0.3  # the deviation of the mean cosine between speech and noise in a band
CROWD = (3, 8)  # utterances that make a babble


class Example(NamedTuple):
    """`spans` has each word's frames as (start, end), if they are known."""

    frames: Frames
    states: Array
    words: tuple[str, ...]
    spans: list[tuple[int, int]]


def _interpolated(values: Array, places: Array) -> Array:
    places = np.clip(places, 0, len(values) - 1)
    below = places.astype(int)
    share = (places - below).astype(values.dtype)[:, None]
    return values[below] * (1 - share) + values[np.minimum(below + 1, len(values) - 1)] * share


def _smooth(rng: np.random.Generator, length: int, knots: int) -> Array:
    """A random curve with a deviation of about 1."""
    return np.interp(np.linspace(0, knots - 1, length), np.arange(knots), rng.standard_normal(knots))


def _warped(frames: Frames, rng: np.random.Generator, most: float) -> Frames:
    """Along the bands, by a shift of up to `most` of their number and a smooth bend."""
    bands = frames.shape[1]
    places = np.arange(bands) + most * bands * (rng.uniform(-1, 1) + 0.4 * _smooth(rng, bands, 4))
    return frames @ _interpolated(np.eye(bands, dtype=np.float32), places).T


def reordered(example: Example, rng: np.random.Generator) -> Example:
    """The words change places, and the pauses keep theirs."""
    order, rows, spans, at, length = rng.permutation(len(example.words)), [], [], 0, 0
    for (start, end), other in zip(example.spans, order, strict=True):
        rows += [np.arange(at, start), np.arange(*example.spans[other])]
        length += start - at
        spans.append((length, length + len(rows[-1])))
        at, length = end, spans[-1][1]
    chosen = np.concatenate([*rows, np.arange(at, len(example.frames))])
    return Example(
        example.frames[chosen], example.states[chosen], tuple(example.words[k] for k in order), spans
    )


@dataclass(frozen=True)
class Sounds:
    """What can be added to an example: each utterance's pauses, and the utterances themselves."""

    pauses: list[Frames]
    speech: list[Frames]

    @classmethod
    def gather(cls, examples: Sequence[Example], silence: Sequence[int]) -> "Sounds":
        found = (pauses_in(example.frames, example.states, silence) for example in examples)
        pauses = [np.concatenate(each) for each in found if each]
        if not pauses:
            raise AuroraError(f"the training set has no pause of {SHORTEST_PAUSE} frames to take noise from")
        return cls(pauses, [example.frames for example in examples])

    def noise(self, length: int, rng: np.random.Generator) -> Frames:
        return prolonged(self.pauses[rng.integers(len(self.pauses))], length, rng)

    def babble(self, length: int, rng: np.random.Generator) -> Frames:
        """Of utterances played backwards, so that it holds no word."""
        total = np.zeros((length, self.speech[0].shape[1]), np.float32)
        for index in rng.integers(len(self.speech), size=rng.integers(*CROWD)):
            frames = self.speech[index]
            power = np.exp(
                frames[(rng.integers(len(frames)) - np.arange(length)) % len(frames)] - frames.max()
            )
            total += power / power.mean()
        return np.log(total + 1e-20)


class Augmentation(Options):
    """Works on the logarithms of band powers. With `noisy` at 0, nothing is ever added to the speech."""

    reorder: float = Field(0.5, ge=0, le=1, description="Share of the utterances whose words change places.")
    tempo: float = Field(0.2, ge=0, le=0.5, description="Largest change of duration, as a natural log.")
    warp: float = Field(0.04, ge=0, le=0.5, description="Largest shift along the bands, as a share of them.")
    noisy: float = Field(0.0, ge=0, le=1, description="Share that gets noise from the training set's pauses.")
    babble: float = Field(
        0.15, ge=0, le=1, description="Share of that noise that is training speech, reversed."
    )
    low: Decibels = Field(
        -6.0, description="Least ratio of the utterance's power to the added noise's, in dB."
    )
    high: Decibels = Field(16.0, description="Greatest such ratio, in dB.")
    colour: Decibels = Field(
        5.0, ge=0, description="Deviation of a smooth random filter on the noise, in dB."
    )
    swell: Decibels = Field(3.0, ge=0, description="Largest deviation of the noise's level over time, in dB.")
    band_masks: float = Field(0.15, ge=0, le=1, description="Widest of two masks, as a share of the bands.")
    time_masks: int = Field(8, ge=0, description="Longest mask in frames; there is one to a second.")

    def varied(self, example: Example, sounds: Sounds | None, rng: np.random.Generator) -> Example:
        """The result's `spans` are empty."""
        if example.spans and rng.random() < self.reorder:
            example = reordered(example, rng)
        length = max(1, round(len(example.frames) * np.exp(rng.uniform(-self.tempo, self.tempo))))
        places = np.linspace(0, len(example.frames) - 1, length)
        nearest = np.rint(places).astype(int)  # interpolating would smooth the noise
        frames = _warped(example.frames[nearest], rng, self.warp)
        if sounds and rng.random() < self.noisy:
            frames = self._with_noise(frames, sounds, rng)
        return Example(frames, example.states[nearest], example.words, [])

    def _with_noise(self, frames: Frames, sounds: Sounds, rng: np.random.Generator) -> Frames:
        length, bands = frames.shape
        added = sounds.babble(length, rng) if rng.random() < self.babble else sounds.noise(length, rng)
        swell = rng.uniform(0, self.swell) * _smooth(rng, length, 2 + length // int(rng.integers(8, 80)))
        gains = NATS_PER_DECIBEL * (
            self.colour * _smooth(rng, bands, int(rng.integers(3, 9))) + swell[:, None]
        )
        added = _warped(added, rng, 3 * self.warp) + gains.astype(np.float32)
        speech, noise = np.exp(frames - frames.max()), np.exp(added - added.max())
        noise *= (
            speech.mean() / noise.mean() * float(np.exp(-NATS_PER_DECIBEL * rng.uniform(self.low, self.high)))
        )
        # |s + n|^2 = |s|^2 + |n|^2 + 2 |s| |n| cos
        cosines = np.clip(PHASE * rng.standard_normal(frames.shape, np.float32), -0.9, 0.9)
        return np.log(speech + noise + 2 * cosines * np.sqrt(speech * noise) + 1e-30)

    def mask(self, planes: Array, rng: np.random.Generator) -> Array:
        """In place, on a network's input."""
        length, bands = planes.shape[:2]
        for width in rng.integers(0, round(self.band_masks * bands) + 1, 2):
            start = rng.integers(bands - width + 1)
            planes[:, start : start + width] = 0
        for start in rng.integers(length, size=round(length / 100)):
            planes[start : start + rng.integers(self.time_masks + 1)] = 0
        return planes
