"""Feature transforms that a model applies before it scores."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import add_deltas, as_frames, normalise, splice
from aurora_cli.models.model import Transform
from aurora_cli.types import Array, Frames


@dataclass(frozen=True)
class Columns(Transform):
    start: int
    end: int

    def __call__(self, frames: Frames) -> Frames:
        if frames.shape[1] < self.end:
            raise AuroraError(
                f"the features have {frames.shape[1]} dimensions, and the model needs {self.end}"
            )
        return as_frames(frames[:, self.start : self.end])


@dataclass(frozen=True)
class Deltas(Transform):
    def __call__(self, frames: Frames) -> Frames:
        return add_deltas(frames)


@dataclass(frozen=True)
class Normalise(Transform):
    """Per utterance."""

    variance: bool

    def __call__(self, frames: Frames) -> Frames:
        return normalise(frames, self.variance)


@dataclass(frozen=True)
class Splice(Transform):
    context: int

    def __call__(self, frames: Frames) -> Frames:
        return splice(frames, self.context)


@dataclass(frozen=True, eq=False)
class Affine(Transform):
    """y = matrix (x, 1)."""

    matrix: Array  # (outputs, inputs + 1)

    @classmethod
    def centred(cls, linear: Array, mean: Array) -> "Affine":
        """y = linear (x - mean)."""
        return cls(np.column_stack([linear, -linear @ mean]))

    def after(self, first: "Affine") -> "Affine":
        """The one transform that does `first` and then this."""
        matrix = self.matrix[:, :-1].astype(np.float64) @ first.matrix
        matrix[:, -1] += self.matrix[:, -1]
        return Affine(matrix)

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        return as_frames(self.matrix[:, :-1].T), as_frames(self.matrix[:, -1])

    def __call__(self, frames: Frames) -> Frames:
        linear, bias = self._parts
        result = frames @ linear
        result += bias
        return result


@dataclass(frozen=True, eq=False)
class Chain(Transform):
    transforms: list[Transform]

    def __call__(self, frames: Frames) -> Frames:
        for transform in self.transforms:
            frames = as_frames(transform(frames))
        return frames


@dataclass(frozen=True, eq=False)
class SideBySide(Transform):
    transforms: list[Transform]

    def __call__(self, frames: Frames) -> Frames:
        return np.hstack([transform(frames) for transform in self.transforms])
