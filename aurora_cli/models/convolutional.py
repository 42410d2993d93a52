"""A convolutional acoustic model on log filterbank features.

Two convolutions over time and frequency lower the frame rate. Residual time-delay blocks follow, with a
summary of the whole utterance added half way. Each step then scores the states for each of its frames.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.models.emission import Emission
from aurora_cli.models.layers import Pass, patches
from aurora_cli.types import Array, Frames

PATCH_FRAMES, PATCH_BANDS, PLANES = 7, 5, 2
FEWEST_BANDS = PATCH_BANDS + 6
QUIET_SHARE = 0.2  # of the frames, whose mean is taken for the noise


def planes_of(frames: Frames, deviation: float) -> Array:
    """(frames, bands, 2): each band above its mean, and above its noise. Neither has the level or channel."""
    loudness = frames.sum(axis=1)
    quiet = np.argsort(loudness, kind="stable")[: max(1, round(QUIET_SHARE * len(frames)))]
    references = np.stack([frames.mean(axis=0), frames[quiet].mean(axis=0)], axis=1)
    return (frames[:, :, None] - references) / deviation


def log_softmax(logits: Array) -> Array:
    """In place."""
    logits -= logits.max(axis=1, keepdims=True)
    logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
    return logits


@dataclass(frozen=True, eq=False)
class ConvolutionalNetwork(Emission):
    """State s scores its log posterior less log_priors[s]. `deviation` is the unit of the features."""

    weights: dict[str, Array]
    dilations: list[int]  # of the blocks, in steps
    stride: int  # frames to a step
    deviation: float
    log_priors: Array

    @staticmethod
    def random_weights(
        bands: int, filters: int, width: int, blocks: int, outputs: int, rng: np.random.Generator
    ) -> dict[str, Array]:
        if bands < FEWEST_BANDS:
            raise AuroraError(f"a convolutional network needs {FEWEST_BANDS} bands or more, not {bands}")
        windows, more_filters = ((bands - PATCH_BANDS) // 2 + 1) // 2 - 1, 3 * filters // 2
        # (inputs, outputs, gain). Branches start small, so that the first steps see a shallow network.
        shapes = {
            "patches": (PATCH_FRAMES * PATCH_BANDS * PLANES, filters, 1.4),
            "windows": (12 * filters, more_filters, 1.4),
            "bands": (windows * more_filters, width, 1.0),
            "summary": (width, width, 0.1),
            "states": (width, outputs, 0.3),
        }
        for block in range(blocks):
            shapes |= {f"context {block}": (3 * width, width, 1.4), f"mix {block}": (width, width, 0.3)}
        weights = {}
        for name, (rows, columns, gain) in shapes.items():
            weights[name] = rng.normal(0, gain / np.sqrt(rows), (rows, columns)).astype(np.float32)
            weights[f"{name} bias"] = np.zeros(columns, np.float32)
        return weights

    @property
    def num_states(self) -> int:
        return len(self.log_priors)

    def forward(
        self, planes: Sequence[Array], learning: bool = False, dropout: Sequence[Array] = ()
    ) -> tuple[Array, Pass]:
        """Logits, (frames, states), with each utterance padded to whole steps. `dropout` has each block's."""
        inputs = [patches(each, self.stride, PATCH_FRAMES, PATCH_BANDS) for each in planes]
        way = Pass(self.weights, [len(each) for each in inputs], learning)
        values = np.concatenate(inputs)
        steps, windows, size = values.shape
        values = way.relu(way.linear("patches", values.reshape(-1, size), first=True))
        values = way.band_windows(way.in_context(way.reshape(values, steps, windows, -1), 1))
        values = way.relu(way.linear("windows", way.reshape(values, -1, values.shape[2])))
        values = way.linear("bands", way.reshape(values, steps, -1))

        def block(number: int, values: Array) -> Array:
            hidden = way.linear(
                f"context {number}", way.in_context(way.normalise(values), self.dilations[number])
            )
            return way.linear(f"mix {number}", way.relu(hidden, dropout[number] if dropout else None))

        def summary(values: Array) -> Array:
            return way.to_steps(way.linear("summary", way.utterance_means(way.normalise(values))))

        for number in range(len(self.dilations)):
            if number == len(self.dilations) // 2:
                values = way.residual(values, summary)
            values = way.residual(values, partial(block, number))
        return way.reshape(way.linear("states", way.normalise(values)), -1, self.num_states), way

    def scores(self, frames: Frames, states: Array) -> Frames:
        if not len(frames):
            return np.empty((0, len(states)), np.float32)
        logits, _ = self.forward([planes_of(frames, self.deviation)])
        scores = log_softmax(logits[: len(frames)])
        scores -= self.log_priors
        return scores.take(states, axis=1)
