"""Several emission models over the same states, each on its own columns of the frames."""

from dataclasses import dataclass

import numpy as np

from aurora_cli.features.dynamics import as_frames
from aurora_cli.models.emission import Emission
from aurora_cli.types import Array, Frames


@dataclass(frozen=True, eq=False)
class Streams(Emission):
    """The weighted sum of the streams' log scores. Stream i takes the next widths[i] columns."""

    emissions: list[Emission]
    widths: list[int]
    weights: list[float]

    @property
    def num_states(self) -> int:
        return min(emission.num_states for emission in self.emissions)

    def scores(self, frames: Frames, states: Array) -> Frames:
        total = np.zeros((len(frames), len(states)), np.float32)
        parts = np.split(frames, np.cumsum(self.widths)[:-1], axis=1)
        for emission, part, weight in zip(self.emissions, parts, self.weights, strict=True):
            total += weight * emission.scores(as_frames(part), states)
        return total
