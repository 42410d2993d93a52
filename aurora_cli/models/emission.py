"""What the search needs from an acoustic model."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from aurora_cli.models.stored import Stored
from aurora_cli.types import Array, Frames


class Emission(Stored, ABC):
    """Turns frames into a log score per state."""

    @property
    @abstractmethod
    def num_states(self) -> int: ...

    @abstractmethod
    def scores(self, frames: Frames, states: Array) -> Frames:
        """(frames, len(states)), float32. `states` is int32."""


class Posteriors(NamedTuple):
    """Sparse weights of frames: frame times[i] belongs to class classes[i] (a state or a Gaussian) by weights[i]."""

    times: Array  # int32
    classes: Array  # int32
    weights: Array  # float64

    @classmethod
    def of_labels(cls, labels: Array) -> "Posteriors":
        """From one class per frame."""
        return cls(
            np.arange(len(labels), dtype=np.int32), labels.astype(np.int32, copy=False), np.ones(len(labels))
        )

    def dense(self, frames: int, classes: int) -> Array:
        cells = self.times.astype(np.int64) * classes + self.classes
        return np.bincount(cells, self.weights, frames * classes).reshape(frames, classes)
